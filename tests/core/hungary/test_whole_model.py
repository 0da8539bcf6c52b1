import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, cli, exported, write
from hungarian import TOWNS, months_of, population, world_after
from pytest import approx

import housecarlo
from housecarlo.core.errors import InputError
from housecarlo.core.hungary import MODEL, facts, prepare
from housecarlo.core.hungary import world as codes
from housecarlo.core.hungary.logbook import record_sale
from housecarlo.core.hungary.macro import built_in_path
from housecarlo.core.hungary.outputs import summarise
from housecarlo.core.hungary.presets import SAMPLE
from housecarlo.core.hungary.synthetic import share_kept
from housecarlo.core.hungary.tables import TABLES, as_tables

CALIBRATED = [name for name, parameter in MODEL.parameters.items() if parameter.calibrated]
# Every mechanism is at work here: a crisis, rentals for sale, and new flats that are slow to sell.
BUSY = {
    "density": 0.08,
    "months": 33,
    "burn_in": 2,
    "rate_shift": 0.025,
    "building_months": 6,
    "investor_deposits": 3e6,
}
BUSY |= {"owner_deposits": 0.5}
BINDING = {"professional_constant": 0.01, "professional_cap": 1e-5, "investment_cap": 1e-4, "impatience_cap": 0.05}
BINDING |= {"tightening_months": 1}  # it acts only on the well paid who run out of savings


def run(seed=1, **params):
    return MODEL.simulate(TOWNS | params, seed, population(TOWNS | params))


def same(one, other):
    return all(np.array_equal(one[name], other[name], equal_nan=True) for name in one)


@pytest.fixture(scope="module")
def busy(hungary):
    return run(**BUSY)


def test_a_seed_gives_the_same_bits_and_the_declared_outputs(busy):
    assert same(busy, run(**BUSY))
    assert not same(busy, run(2, **BUSY))
    assert {name: np.ndim(value) for name, value in busy.items()} == {n: len(o.dims) for n, o in MODEL.outputs.items()}
    assert busy["regional_transactions"].sum(axis=1) == approx(busy["transactions"])
    bands = busy["loans_by_ltv"]
    assert (bands.sum(), bands[8:].sum()) == approx((1, 0))
    assert (bands[:5].sum(), bands[7]) == approx((busy["loans_ltv_under_50"], busy["loans_ltv_over_70"]), abs=0.005)
    assert len(CALIBRATED) == 60


@pytest.mark.slow
@pytest.mark.parametrize("name", CALIBRATED)
def test_each_calibrated_parameter_reaches_the_model(busy, name):
    value = (MODEL.defaults | BUSY)[name]
    moved = BINDING.get(name, type(value)(0.7 * value))
    assert not same(busy, run(**BUSY | {name: moved}))


def test_a_policy_changes_nothing_before_its_month_and_then_bites(hungary):
    usual, capped = run(months=18), run(months=18, policy_month=6, ltv_cap=0.4, rate_shift=0.01)
    assert np.array_equal(usual["sales"][:6], capped["sales"][:6])
    assert capped["new_loans"][2:].sum() < 0.7 * usual["new_loans"][2:].sum()


def test_runaway_or_idle_settings_are_refused_with_their_cause(hungary):
    with pytest.raises(InputError, match=r"grown beyond the room .* try parameters nearer"):
        run(density=0.02, move_probability=1.0, move_threshold=0.0, new_build_premium=10.0, stock_buffer=5.0)
    with pytest.raises(InputError, match="policy_month = 30 lies after the run's 24 months"):
        run(policy_month=30)


def test_the_catalogue_lists_every_parameter():
    shown = cli("models", "hungary").out
    assert [name for name in MODEL.parameters if name not in shown] == []


def test_the_population_has_its_aggregates(hungary):
    params = {"coverage": 0.05, "density": 0.6}
    made, shares = population(params), np.array([share_kept(region, **params) for region in facts.REGIONS])
    region = made["households"]["region"]
    for counted, wanted in (
        (region[made["people"]["household"]], "people"),
        (region[made["households"]["home"] >= 0], "households"),
    ):
        assert np.bincount(counted) / shares == approx([1000 * getattr(r, wanted) for r in facts.REGIONS], rel=0.002)
    assert made["loans"].size / (shares @ [r.households / 4000 for r in facts.REGIONS]) == approx(644_618, rel=0.01)
    assert made["loans"]["balance"].mean() == approx(4.68e6, rel=0.01)


def test_vital_rates_and_unemployment_follow_their_inputs(hungary):
    """January to September 2018 had 67,283 births and 97,273 deaths among 9.78 million."""
    for w in months_of(density=0.6, burn_in=0, months=33):
        people = w.people.all[: w.people.slots.used]
        if w.month in (12, 33):
            active = people[np.isin(people["status"], (codes.WORKING, codes.UNEMPLOYED))]
            rates = np.bincount(active["education"], active["status"] == codes.UNEMPLOYED) / np.bincount(
                active["education"]
            )
            assert rates == approx(w.macro.unemployment[w.month - 1], rel=0.25 if w.month == 33 else 0.1)
    per_head = 9 * 9.78e6 / people.size
    assert (w.log["births"].mean() * per_head, w.log["deaths"].mean() * per_head) == approx((67_283, 97_273), rel=0.1)


def test_the_sample_model_keeps_its_people_and_flats(hungary):
    w = world_after(**SAMPLE | {"individuals": 10_680, "months": 1200})
    assert w.people.slots.used - w.people.slots.free_count == approx(10_680, abs=10)
    assert (w.log["marriages"][-600:].mean(), w.log["births"][-600:].mean()) == approx((5, 10), rel=0.01)
    assert not any(w.log[name].any() for name in ("started", "rentals", "renovation", "professional_purchases"))
    outputs = run(**SAMPLE | {"individuals": 10_680, "months": 6})
    assert np.isnan(outputs["regional_transactions"][:, 1:]).all()


@pytest.mark.slow
def test_the_authors_stock_houses_singles_from_24_and_leaves_a_glut(hungary):
    setting = SAMPLE | {"individuals": 50_000, "months": 1000}
    ours, theirs = (population(setting | {"starting_stock": stock}) for stock in ("couples", "authors"))
    couples, singles = 25_000 * (89 - 30) / 89, 50_000 * (30 - 24) / 89
    assert (ours["flats"].size, theirs["flats"].size) == approx((couples, couples + singles), abs=3)
    outputs = run(**setting | {"starting_stock": "authors"})
    assert 0.005 < outputs["sales"][500:].sum() / outputs["listings"][500:].sum() < 0.025  # Table 4 has 0.011


def test_the_regional_index_holds_size_state_and_neighbourhood_equal(hungary):
    w = world_after(burn_in=0, months=6)
    for month, rise in ((0, 1.1), (3, 1.1 * 1.25)):  # so that the truth is known: the later flats are better and dearer
        w.regional_log[month : month + 3] = 0
        w.month, listing = month, w.market.listings[0]
        for n, size, state in ((0, 40, 1.0), (0, 60, 1.5)) if month == 0 else ((1, 90, 2.5), (1, 120, 2.0)):
            worth = w.places[n].quality * size**0.66 * (0.22 + 0.78 * state / 1.64)
            listing.bucket, listing.area, listing.state, listing.kind = n * facts.BUCKETS, size, state, codes.SPARE
            record_sale(w, listing, 0, int(rise * 3e5 * worth))
        listing.kind = codes.NEW
        record_sale(w, listing, 0, 10**9 * (month + 1))
    index = summarise(w)["regional_price_index"]
    assert index[:, 0] == approx([1, 1.25], abs=0.005)
    assert np.isnan(index[:, 1:]).all()


@pytest.mark.slow
def test_no_index_leaves_its_array(tmp_path):
    script = """
from hungarian import world_after
from housecarlo.core.hungary.presets import SAMPLE
world_after(months=40, shock_size=4.0, rate_shift=0.03, flats_viewed=1000, fictive_flats=28, investor_deposits=0.0)
world_after(months=6, smooth_menu=False, fictive_viewed=400, investors_stay=False)
world_after(density=0.01, months=240, burn_in=14, flats_viewed=2, fictive_flats=1, demand_window=1, ideal_floor=0.0)
world_after(**SAMPLE | {"individuals": 5000, "months": 1200, "trend_following": 1.0, "endowment": 1e9})
"""
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1", "PYTHONPATH": str(ROOT / "tests/support")}
    result = subprocess.run([sys.executable, "-c", script], env=checked, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr[-2000:]


def test_a_users_tables_give_the_run_of_the_same_population_in_any_order(hungary):
    made = population(TOWNS)
    tables = as_tables(made)
    tables["neighbourhoods"] = tables["neighbourhoods"][[2, 3, 4, 5, 6, 7, 8, 0, 1]]
    for name, column in (("flats", "flat"), ("loans", "flat"), ("households", "home")):
        tables[name][:, TABLES[name].columns.index(column)] *= 7
    theirs = prepare({}, tables)
    theirs["households"]["taste"] = made["households"]["taste"]
    assert same(MODEL.simulate({"burn_in": 0}, 1, theirs), MODEL.simulate({"burn_in": 0}, 1, made))


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("flats", "state", 9, "flats table, data row 2: state is 9, but must be from 0.05 to 3.25"),
        ("flats", "flat", 1, "this flat has an earlier row"),
        ("flats", "for_sale", 1, "its home is for sale"),
        ("people", "household", 10**8, "household 100000000 is not in the households table"),
        ("people", "education", 1.5, "education must be a whole number"),
        ("households", "region", 5, "its home is in another region"),
        ("people", "age_months", 35, "an adult must be 180 months old"),
        ("loans", "rate", 5, "rate is 5, but must be from 0 to 0.5"),
        ("macro", "month", 0, "the months must rise"),
        ("macro", "unemployment_low", 10.4, "unemployment_low is 10.4"),
    ],
)
def test_a_bad_table_is_refused_by_row(table, column, value, message):
    tables = as_tables(population({"coverage": 0, "density": 0.02})) | {"macro": built_in_path()}
    rows = tables[table]
    is_eligible = {"households": rows[:, 3] > 0, "people": rows[:, 3] == 0}.get(table, np.arange(len(rows)) == 1)
    rows[is_eligible.argmax(), TABLES[table].columns.index(column)] = value
    with pytest.raises(InputError, match=message):
        prepare({}, tables)
    with pytest.raises(InputError, match="also needs these tables: neighbourhoods, households, people"):
        prepare({}, {"flats": tables["flats"]})


def test_files_of_micro_data_and_a_crisis_path_run_as_a_study(hungary, here):
    subprocess.run([sys.executable, ROOT / "examples/hungary/write_tables.py", "mine"], check=True)
    rows = ("0;1;1;1;0,01;0,02;0,04;0,1;1", "2;1;1;1;0,01;0,02;0,04;0,1;1", "3;1;0,7;1;0,01;0,2;0,3;0,4;1")
    write("mine/macro.csv", "\n".join([";".join(TABLES["macro"].columns), *rows]))
    write("study.toml", 'model = "hungary"\ntables = "mine"\n[ensemble]\nruns = 2\n[scenarios.calm]\nshock_size = 0')
    assert cli("run", "study.toml", "--out=store", "--serial").status == 0
    assert list(exported("store", "runs")["status"]) == ["ok"] * 4
    loans = housecarlo.open("store").dataset["new_loans"].values
    assert np.array_equal(loans[::2, 0], loans[1::2, 0])
    assert (loans[::2, 2:].sum(axis=1) < 0.7 * loans[1::2, 2:].sum(axis=1)).all()
