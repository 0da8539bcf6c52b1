"""Nothing appears or vanishes unrecorded, and no loan breaks its limits."""

import numpy as np
import pytest
from hungarian import months_of

from housecarlo.core.hungary import world as codes
from housecarlo.core.hungary.population import PROFESSIONAL
from housecarlo.core.hungary.presets import SAMPLE
from housecarlo.core.state import NONE, memory_of

STRESS = {"months": 48, "shock_size": 3.0, "rate_shift": 0.04, "used_flat_subsidy": 1.0, "investor_deposits": 2e6}
STRESS |= {"renovation_cost": 0.2, "sale_constant": 0.2, "owner_deposits": 0.3, "renovation_loan_months": 12}
SETTINGS = {"default": {}, "stress": STRESS, "sample": SAMPLE | {"individuals": 20_000, "months": 150}}


class Census:
    def __init__(self, w):
        self.people = w.people.all[: w.people.slots.used]
        self.homes = w.households.all[: w.households.slots.used]
        self.purses = {name: column[: w.households.slots.used] for name, column in memory_of(w.purses).items()}
        self.flats, self.loans = w.flats[: w.flat_slots.used], w.loans[: w.loan_slots.used]
        self.rentals = w.lettings.rentals[: w.lettings.count]
        self.alive, self.open = self.people["status"] != codes.DEAD, self.loans["kind"] != codes.CLOSED
        self.totals = {
            "people": self.alive.sum(),
            "flats": (self.flats["area"] > 0).sum(),
            "debt": self.loans["balance"].sum(),
            "deposits": self.purses["deposits"].sum(),
        }

    def by_household(self, owners, values=None):
        return np.bincount(owners[owners >= 0], None if values is None else values[owners >= 0], self.homes.size)


def chained(first, following):
    """For each item, the key whose list holds it."""
    keys, at, found = np.arange(first.size), first, np.full(following.size, NONE)
    while (at != NONE).any():
        keys, at = keys[at != NONE], at[at != NONE]
        assert (found[at] == NONE).all()
        found[at], at = keys, following[at]
    return found


@pytest.mark.parametrize("setting", SETTINGS)
def test_people_flats_debt_and_money_change_only_by_their_flows(hungary, setting):
    before = None
    for w in months_of(**SETTINGS[setting]):
        now = Census(w)
        if before:
            log, rentals = w.log[w.month - 1], now.rentals
            to_households = rentals["rent"][now.flats["owner"][rentals["flat_id"]] >= 0].sum()
            inflow = log.income + log.welfare + log.subsidies + log.lent + log.paid_to_households + to_households
            outflow = log.consumption + log.renovation + log.paid_for_flats + log.recovered + log.repaid
            assert {name: total - before[name] for name, total in now.totals.items()} == {
                "people": log.births - log.deaths,
                "flats": log.started - w.regional_log[w.month - 1]["for_land"].sum(),
                "debt": log.lent + log.interest - log.repaid - log.written_off,
                "deposits": inflow + log.gifts - outflow - rentals["rent"][rentals["tenant"] >= 0].sum(),
            }
            assert now.purses["deposits"].min() >= 0
            assert now.loans["balance"].min(initial=0) >= 0
        before = now.totals
    if setting == "stress":
        assert [name for name in w.log.dtype.names if not w.log[name].any()] == []


@pytest.mark.parametrize("setting", SETTINGS)
def test_every_link_has_its_counterpart(hungary, setting):
    for w in months_of(**SETTINGS[setting]):
        if w.month % 6:
            continue
        c = Census(w)
        people, homes, flats, loans, rentals = c.people, c.homes, c.flats, c.loans, c.rentals
        assert (chained(homes["first_member"], people["next"]) == np.where(c.alive, people["household"], NONE)).all()
        assert (chained(homes["first_flat"], flats["next"]) == np.maximum(flats["owner"], NONE)).all()
        assert (chained(homes["first_loan"], loans["next"]) == np.where(c.open, loans["household"], NONE)).all()
        assert (c.by_household(people["household"][people["status"] > codes.CHILD]) == homes["adults"]).all()
        assert homes["adults"].max() == 2
        assert not c.by_household(people["household"][c.alive])[homes["adults"] == 0].any()
        assert not c.purses["deposits"][homes["adults"] == 0].any()

        owning, renting = np.flatnonzero(homes["home"] != NONE), np.flatnonzero(homes["tenancy"] != NONE)
        assert (flats["owner"][homes["home"][owning]] == owning).all()
        assert (rentals["tenant"][flats["rental"][homes["tenancy"][renting]]] == renting).all()
        assert (flats["rental"][rentals["flat_id"]] == np.arange(rentals.size)).all()
        uses = np.bincount(homes["home"][owning], minlength=flats.size) + (flats["rental"] != NONE)
        assert uses.max() == 1
        assert ((uses == 0) & (flats["area"] > 0) <= (flats["listing"] != NONE)).all()
        assert not np.intersect1d(owning, renting).size

        secured = np.flatnonzero(c.open & (loans["flat_id"] != NONE))
        assert np.array_equal(np.sort(flats["loan"][flats["loan"] != NONE]), secured)
        assert (flats["owner"][loans["flat_id"][secured]] == loans["household"][secured]).all()
        assert (
            c.by_household(loans["household"][c.open], loans["instalment"][c.open]) == c.purses["instalments"]
        ).all()
        assert (c.by_household(flats["owner"][rentals["flat_id"]], rentals["rent"]) == c.purses["rent_received"]).all()
        wishes = np.bincount(homes["wish"][homes["wish"] != NONE], minlength=w.lettings.wishes.size)
        assert (wishes == w.lettings.wishes).all()
    assert setting == "sample" or (flats["owner"] == PROFESSIONAL).any()


@pytest.mark.parametrize("ltv_cap", [0.8, 0.5])
def test_no_new_loan_breaks_the_ltv_cap_the_six_dsti_caps_or_the_banks_test(hungary, ltv_cap):
    caps = {12: (0.25, 0.3), 60: (0.35, 0.4), 120: (0.5, 0.6)}
    ltv, dsti, left, in_arrears = [], [], [], []
    for w in months_of(burn_in=0, dsti_reform_month=0, ltv_cap=ltv_cap, investor_deposits=2e6):
        loans, month = w.loans[: w.loan_slots.used], w.month - 1
        term = np.where(loans["kind"] == codes.HOUSING, 300, 60)
        is_new = np.isin(loans["kind"], (codes.HOUSING, codes.RENOVATION)) & (loans["months_left"] == term - 1)
        is_new[in_arrears], in_arrears = False, np.flatnonzero(loans["arrears"])  # a restructured loan looks new
        for loan in loans[is_new & (loans["resets"] == month + loans["fixed_months"]) & (w.month > 0)]:
            h, nominal = loan.household, w.macro.path[month].nominal
            income, household = w.purses.income[h] * nominal, w.households.all[loan.household]
            assert household.barred_until <= month
            later, owed = loan.next, w.purses.instalments[h]  # a renovation loan may follow in the same month
            while later != NONE:
                later, owed = loans[later].next, owed - loans[later].instalment
            dsti.append(owed / income / caps[loan.fixed_months][int(income >= (4e5, 5e5)[month >= 18])])
            expected = income * (1 - 0.5 * (0.015, 0.038, 0.104)[household.education])
            left.append(expected - owed - w.purses.subsistence[h] * nominal)
            if loan.kind == codes.HOUSING:
                principal = (loan.balance + loan.instalment) / (1 + loan.rate / 12)
                ltv.append(principal / w.flats[loan.flat_id].price)
    assert len(ltv) > 500
    assert ltv_cap - 0.002 < max(ltv) <= ltv_cap + 1e-6
    assert 0.99 < max(dsti) <= 1 + 1e-4
    assert -5 < min(left) < 1000  # an older loan's instalment is rounded again when its rate is reset
