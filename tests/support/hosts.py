"""Three hosts on this machine: network namespaces on one bridge, with no route out. Each has its own disk at /mnt."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import clusters
import pytest
from helpers import ROOT

from housecarlo.cluster import loopback

ADDRESSES = {f"n{number}": f"10.77.0.{number}" for number in (1, 2, 3)}
# As on Debian, a host's own name stands for 127.0.1.1.
_BOOT = """
set -e
hostname "$1"
mount --bind "$2" /mnt
mount --bind /mnt/hosts /etc/hosts
mount --bind /mnt/resolv.conf /etc/resolv.conf
mount -t tmpfs none /run
mount -t tmpfs none /dev/shm
echo ready
exec sleep infinity
"""


def require(effort, *programs):
    """Skip the test, saying why, unless this is `make verify` on a machine that can make hosts."""
    if effort == 1:
        pytest.skip("several hosts are left to make verify")
    if os.geteuid() != 0:
        pytest.skip("making network namespaces needs root")
    if missing := [name for name in ("ip", "unshare", "nsenter", *programs) if not shutil.which(name)]:
        pytest.skip(f"not on the PATH: {', '.join(missing)}")
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("this machine does not allow new namespaces")
    if ROOT.is_relative_to("/mnt"):
        pytest.skip("the hosts' disks would hide a checkout under /mnt")


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


@dataclass
class Host:
    name: str
    pid: int
    disk: Path
    switch: str
    environment: dict

    def start(self, *command, env=None, **options):
        variables = [f"{name}={value}" for name, value in (self.environment | (env or {})).items()]
        enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--uts", "env", "-i", "--chdir=/mnt"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        return subprocess.Popen([*enter, *variables, *map(str, command)], **pipes | options)

    def start_logged(self, log, *command, **options):
        with (self.disk / log).open("a") as file:
            return self.start(*command, stdout=file, stderr=file, **options)

    def run(self, *command, **options):
        process = self.start(*command, **options)
        out, err = process.communicate(timeout=240)
        assert process.returncode == 0, err
        return out

    def cut_link(self):
        """Drop its packets without a word to either side."""
        ip("-n", self.switch, "link", "set", self.name, "nomaster")


def _delete_namespace(name):
    for pid in ip("netns", "pids", name).split():
        with suppress(ProcessLookupError):
            os.kill(int(pid), signal.SIGKILL)
    ip("netns", "delete", name)


def _add_namespace(stack, name):
    ip("netns", "add", name)
    stack.callback(_delete_namespace, name)
    ip("netns", "exec", name, "sh", "-c", "echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6 || true")
    ip("-n", name, "link", "set", "lo", "up")


def _new_host(stack, name, switch, disk, environment):
    space = f"{switch}-{name}"
    _add_namespace(stack, space)
    ip("-n", switch, "link", "add", name, "type", "veth", "peer", "name", "eth0", "netns", space)
    ip("-n", switch, "link", "set", name, "master", "bridge", "up")
    ip("-n", space, "address", "add", f"{ADDRESSES[name]}/24", "dev", "eth0")
    ip("-n", space, "link", "set", "eth0", "up")
    assert "default" not in ip("-n", space, "route")
    disk.mkdir()
    (disk / "ray_bootstrap_config.yaml").write_text("{}")
    (disk / "resolv.conf").write_text("nameserver 127.0.0.1\n")
    names = [f"{'127.0.1.1' if other == name else address} {other}\n" for other, address in ADDRESSES.items()]
    (disk / "hosts").write_text("".join(["127.0.0.1 localhost\n", *names]))
    command = ["ip", "netns", "exec", space, "unshare", "--mount", "--uts", "sh", "-c", _BOOT, "sh", name, disk]
    holder = stack.enter_context(clusters.running(command, stdout=subprocess.PIPE, text=True))
    assert holder.stdout.readline() == "ready\n"
    return Host(name, holder.pid, disk, switch, environment)


@contextmanager
def three_hosts():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hc", ignore_cleanup_errors=True)))
        environment = loopback.head_environment(folder, 9) | {
            **dict.fromkeys(("HOME", "HOUSECARLO_REAL_HOME", "TMPDIR"), "/mnt"),
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "PYTHONPATH": os.environ.get("PYTHONPATH", ""),
            "RAY_agent_register_timeout_ms": "120000",  # for a busy machine
            "RAY_worker_register_timeout_seconds": "180",
        }
        _add_namespace(stack, folder.name)
        ip("-n", folder.name, "link", "add", "bridge", "up", "type", "bridge")
        yield [_new_host(stack, name, folder.name, folder / name, environment) for name in ADDRESSES]


def start_ray(head, *workers):
    """Start a Ray that lasts as long as the hosts, and return its address with the process that holds it."""
    others = [f"{ADDRESSES[worker.name]}={worker.pid}" for worker in workers]
    with (head.disk / "ray.log").open("w") as log:
        holder = head.start(
            "python", clusters.__file__, ADDRESSES[head.name], *others, stdin=subprocess.PIPE, stderr=log
        )
    address = holder.stdout.readline().strip()
    assert address, (head.disk / "ray.log").read_text()
    return address, holder
