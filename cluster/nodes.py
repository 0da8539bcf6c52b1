"""Following a cluster's nodes as they come and go."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from housecarlo.cluster.loopback import is_loopback
from housecarlo.cluster.work import Resources
from housecarlo.core.errors import InputError

PATIENCE_SECONDS = 1800.0  # how long to wait for a node that can take a run
_RECOUNT_SECONDS = 1.0
_IDLE_SHARE, _IDLE_LOOKS = 0.1, 4  # so many idle workers at so many looks in a row are a jam
_JAM_SECONDS = 90.0  # by when Ray has declared a silent node dead


class ClusterNode(NamedTuple):
    name: str
    address: str
    is_alive: bool
    resources: Mapping[str, float]


def shortage(needs: Resources, nodes: Sequence[ClusterNode]) -> str | None:
    """Say why no living node can take a run, or return None if one can."""
    living = [node.resources for node in nodes if node.is_alive]
    if needs.slots(living):
        return None
    cpus, memory = (max((node.get(key, 0) for node in living), default=0) for key in ("CPU", "memory"))
    return (
        f"no node can take a run: each needs {needs.cpus} CPU and {(needs.memory or 0) / 1e9:.3g} GB, "
        f"and the most that a node has is {cpus:g} CPU and {memory / 1e9:.3g} GB."
    )


def check_can_ever_run(needs: Resources, nodes: Sequence[ClusterNode]) -> None:
    """Refuse a run that is too large for a Ray on one machine's loopback, which no larger node can join."""
    is_closed = all(is_loopback(node.address) for node in nodes) and any(node.resources.get("CPU") for node in nodes)
    if is_closed and (reason := shortage(needs, nodes)):
        raise InputError(reason)


class Capacity:
    """How many runs a cluster can take at once, and which of its nodes have died. `say` shows the user a message."""

    def __init__(self, needs: Resources, listing: Callable[[], list[ClusterNode]], say: Callable[[str], None]) -> None:
        self._needs, self._listing, self._say = needs, listing, say
        self._waiting_since: float | None = None
        nodes = listing()
        check_can_ever_run(needs, nodes)
        self._take_in(nodes)

    def recount(self) -> bool:
        """Look at the nodes again if that is due, and return whether any has died since."""
        if time.monotonic() - self._counted < _RECOUNT_SECONDS:
            return False
        dead_before = self.dead
        self._take_in(self._listing())
        return bool(self.dead - dead_before)

    def _take_in(self, nodes: list[ClusterNode]) -> None:
        self._counted: float = time.monotonic()
        living = {node.name: self._needs.slots([node.resources]) for node in nodes if node.is_alive}
        self.slots_by_node: dict[str, int] = {name: slots for name, slots in living.items() if slots}
        self.slots: int = sum(living.values())
        self.dead: set[str] = {node.name for node in nodes if not node.is_alive}
        if not (reason := shortage(self._needs, nodes)):
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = self._counted
            self._say(f"Waiting for up to {PATIENCE_SECONDS / 60:g} minutes for a node to join, since {reason}")
        elif self._counted - self._waiting_since > PATIENCE_SECONDS:
            raise InputError(f"{reason} None joined in {PATIENCE_SECONDS / 60:g} minutes. Run again to resume.")


class JamWatch:
    """Notices that a cluster leaves workers idle although tasks are waiting, as Ray does while a node is silent.

    Its requests for a worker queue at any busy node, and those at a silent one use up all that it may have out.
    They can stay stuck for minutes after the node has been declared dead.
    """

    def __init__(self, count_idle: Callable[[], int]) -> None:
        self._count_idle = count_idle
        self._looked = self._until = time.monotonic()
        self._idle_looks = 0

    @property
    def is_jammed(self) -> bool:
        return time.monotonic() < self._until

    def look(self, capacity: Capacity, are_tasks_waiting: bool) -> None:
        now = time.monotonic()
        if self.is_jammed or not are_tasks_waiting or len(capacity.slots_by_node) + len(capacity.dead) < 2:
            self._idle_looks = 0
        elif now - self._looked >= _RECOUNT_SECONDS / 2:
            self._looked = now
            self._idle_looks = self._idle_looks + 1 if self._count_idle() >= _IDLE_SHARE * capacity.slots else 0
            if self._idle_looks >= _IDLE_LOOKS:
                self._until = now + _JAM_SECONDS
