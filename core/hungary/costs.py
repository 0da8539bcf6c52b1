"""What it costs to build and to renovate (Eqs. A.2 to A.5, A.8 and A.9)."""

from housecarlo.core.hungary.world import World, now
from housecarlo.core.jit import kernel, rule

RENOVATION_BASE, RENOVATION_WAGE_WEIGHT = 100_000, 0.5  # RUC^b and c_1^RUC


@rule
def cost_price(w: World, neighbourhood: int, size: float) -> float:
    """Eq. A.2."""
    place = w.places[neighbourhood]
    region = w.regions[place.region]
    return float(size * (now(w).plot * place.land_price + region.building_cost) * (1 + region.builder_markup))


@kernel
def update_costs(w: World) -> None:
    p, nominal = w.p, now(w).nominal
    for region in w.regions:
        wage, base = region.mean_wage * nominal, (1 + region.cost_markup) * nominal
        region.building_cost = p.building_cost * base + p.building_wage_cost * wage
        region.builder_markup = max(p.markup_constant + p.markup_slope * region.sold_unfinished, 0.0)
        busy = region.recently_renovated / region.usually_renovated - 1 if region.usually_renovated > 0 else 0.0
        wage_weight = max(RENOVATION_WAGE_WEIGHT + p.renovation_congestion * busy, 0.0)
        region.renovation_cost = max(p.renovation_cost * (RENOVATION_BASE * base + wage_weight * wage), 1.0)
