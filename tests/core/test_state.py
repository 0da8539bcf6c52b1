import os

import numpy as np
import pytest

from housecarlo.core.annuity import annuity_value, tabulate_annuity_values
from housecarlo.core.jit import entry, rule
from housecarlo.core.state import Constants, Forward, State, pack, records


class Account(State):
    total: float
    count: int


@rule
def cell(state, row):
    return state.grid[row, 2]


@entry
def deposit(state, row):
    state.account.total += cell(state, row) + state.people[1].cash
    state.account.count += 1
    state.people[0].cash = 7


def new_state(rows):
    state = State(
        account=Account(total=1), grid=np.arange(3.0 * rows).reshape(rows, 3), people=records(2, [("cash", "f8")])
    )
    state.people[1].cash = 0.5
    return state


def test_python_and_kernels_see_the_same_state_before_and_after_packing():
    state = new_state(2)
    deposit(state, 1)
    pack(state)
    state.grid[0, 2] = 100
    deposit(state, 0)
    assert (state.account.total, state.account.count, state.people[0].cash) == (107.0, 2, 7.0)


def test_sizes_are_not_part_of_the_type():
    deposit(new_state(2), 0)
    deposit(new_state(50), 0)
    assert len(deposit.signatures) == 1


@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="run by test_bounds_checking")
def test_bounds_checking_reaches_rules():
    with pytest.raises(IndexError):
        deposit(new_state(2), 2)


@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="run by test_bounds_checking")
def test_bounds_checking_catches_an_index_from_the_end_of_a_forward_array():
    with pytest.raises(IndexError):
        read_cell(Forward(grid=np.zeros((2, 3))), -1)


@entry
def read_cell(state, row):
    return cell(state, row)


def test_a_forward_state_reads_as_any_other():
    grid = np.arange(6.0).reshape(2, 3)
    assert read_cell(Forward(grid=grid), 1) == read_cell(State(grid=grid), -1) == 5


def test_a_kernel_cannot_write_a_constant():
    @entry
    def overwrite(state):
        state.rate = 0.0

    with pytest.raises(Exception, match="rate is a constant"):
        overwrite(Constants(rate=0.5))


@pytest.mark.parametrize("rate", [0.0, 0.002, 0.01])
def test_annuity_value_is_what_the_payments_repay(rate):
    owed = annuity_value(rate, 360)
    for _ in range(360):
        owed = owed * (1 + rate) - 1
    assert owed == pytest.approx(0, abs=1e-9)
    table = np.empty(361)
    tabulate_annuity_values(table, rate)
    assert table == pytest.approx([annuity_value(rate, n) for n in range(361)])
