"""What runs have in common: the settled world, whatever the seed, and a seed's burn-in, whatever the policy.

The tests change each parameter in turn, and compare a shared world with one made afresh, byte for byte.
"""

from housecarlo.core.hungary.parameters import POLICY
from housecarlo.core.hungary.world import World
from housecarlo.core.snapshots import Memory, Sharing
from housecarlo.core.state import memory_of

SHARING = Sharing(
    settled_with=(
        *("months", "burn_in", "shock_size", "constant_economy", "unemployment", "fixed_life_course"),
        *("income_tax", "retirement_age", "pension_replacement", "income_horizon", "single_seeking_age", "midlife_age"),
        *("subsistence_low", "subsistence_high", "subsistence_low_income", "subsistence_high_income"),
        *("minimum_consumption", "owner_deposits", "first_time_deposits", "endowment"),
        *("rent_to_price", "rent_markup", "rent_markup_power"),
    ),
    after_burn_in=("policy_month", *POLICY),
)
_SETTLED = (
    *("people.", "households.", "purses.", "flat", "loans", "loan_slots.", "places", "regions"),
    *("market.listing", "lettings.", "log", "income_deciles"),
)


def settled_memory(w: World) -> Memory:
    """The parts of a world that `start.populate` fills."""
    return {name: part for name, part in memory_of(w).items() if name.startswith(_SETTLED)}


def burnt_in_memory(w: World) -> Memory:
    """All of a world but its parameters and its macro path, which hold the policy to come."""
    return {name: part for name, part in memory_of(w).items() if not name.startswith(("p.", "macro."))}
