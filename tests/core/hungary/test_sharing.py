"""A world that is taken from another run against one made afresh, byte for byte."""

import numpy as np
import pytest
from hungarian import population

from housecarlo.core.hungary.parameters import PARAMETERS, POPULATION, completed
from housecarlo.core.hungary.sharing import SHARING
from housecarlo.core.hungary.start import new_world
from housecarlo.core.snapshots import Snapshot, Snapshots
from housecarlo.core.state import memory_of

VILLAGE = {"coverage": 0.0, "density": 0.02, "months": 6, "burn_in": 3}


class Copy(Snapshot):
    kept, restored = None, 0

    def keep(self, memory):
        self.kept = {name: part.copy() for name, part in memory.items()}

    def restore(self, memory):
        for name, part in memory.items() if self.kept else ():
            part[...] = self.kept[name]
        self.restored += bool(self.kept)
        return bool(self.kept)


def changed(name):
    parameter = PARAMETERS[name]
    if parameter.type == "boolean":
        return not parameter.default
    value = 0.7 * parameter.default if parameter.default else {"endowment": 1e6, "policy_month": 2}.get(name, 0.05)
    return max(int(value), 1) if parameter.type == "integer" else max(value, parameter.low)


def differences(one, other):
    one, other = memory_of(one), memory_of(other)
    return [name for name in one if not np.array_equal(*(m[name].reshape(-1).view("u1") for m in (one, other)))]


@pytest.mark.slow
def test_a_settled_world_serves_every_seed_and_all_but_the_listed_parameters(hungary):
    usual, settled = completed(VILLAGE), Copy()
    new_world(usual, 1, population(usual), settled)
    others = [name for name in PARAMETERS if name not in (*SHARING.settled_with, *POPULATION)]
    for seed, name in enumerate(others):
        p = usual | {name: changed(name)}
        assert differences(new_world(p, seed, population(p), settled), new_world(p, seed, population(p))) == [], name
    assert settled.restored == len(others) > 80


@pytest.mark.parametrize("name", ["income_tax", "owner_deposits", "rent_markup", "midlife_age"])
def test_a_listed_parameter_does_change_the_settled_world(hungary, name):
    usual, settled = completed(VILLAGE), Copy()
    new_world(usual, 1, population(usual), settled)
    p = usual | {name: changed(name)}
    assert differences(new_world(p, 1, population(p), settled), new_world(p, 1, population(p)))


def test_every_policy_gives_the_same_results_from_the_baselines_burn_in(hungary):
    usual, burnt_in = completed(VILLAGE | {"density": 0.05}), Copy()
    baseline, effects = hungary.simulate(usual, 4, population(usual), Snapshots(burnt_in=burnt_in)), 0
    for name in SHARING.after_burn_in:
        p = usual | {name: changed(name)}
        shared, alone = (hungary.simulate(p, 4, population(p), Snapshots(burnt_in=b)) for b in (burnt_in, Snapshot()))
        np.testing.assert_equal(shared, alone, err_msg=name)
        effects += alone["yearly_loans"] != baseline["yearly_loans"]
    assert burnt_in.restored == len(SHARING.after_burn_in)
    assert effects >= 4
