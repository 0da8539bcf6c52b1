"""The hedonic price index (Eq. A.55), and the trend following that it drives (Eq. A.54)."""

import math

from housecarlo.core.contract import Floats
from housecarlo.core.hungary.world import World, ledger, now
from housecarlo.core.jit import kernel, rule

COUNT, X, XX, XXX, XXXX, Y, XY, XXY = range(8)  # sums over sales, of x = log size and y = log price
MOMENTS = 8
BASE, LATEST = 3, 4  # after the rows of the last three months
FEWEST_SALES = 5  # in each of the two quarters


@rule
def _add_month(w: World, n: int) -> None:
    sums, cell = w.index_moments[w.month % 3, n], w.month * w.places.size + n
    sums.fill(0)
    for sale in w.market.sales[w.market.sale_starts[cell] : w.market.sale_starts[cell + 1]]:
        x, y = math.log(sale.area / 70), math.log(sale.area * sale.unit_price / 1e7)
        for moment, value in enumerate((1.0, x, x * x, x**3, x**4, y, x * y, x * x * y)):
            sums[moment] += value


@rule
def _covariation(base: Floats, latest: Floats, product: int, one: int, other: int) -> float:
    """Within the two quarters."""
    within_base = base[product] - base[one] * base[other] / base[COUNT]
    return float(within_base + latest[product] - latest[one] * latest[other] / latest[COUNT])


@kernel
def quarter_effect(base: Floats, latest: Floats) -> float:
    """The least-squares coefficient on the latest quarter, with log size and its square held equal."""
    xx, xz = _covariation(base, latest, XX, X, X), _covariation(base, latest, XXX, X, XX)
    zz = _covariation(base, latest, XXXX, XX, XX)
    xy, zy = _covariation(base, latest, XY, X, Y), _covariation(base, latest, XXY, XX, Y)
    determinant = xx * zz - xz * xz
    on_x, on_z = (
        ((xy * zz - zy * xz) / determinant, (zy * xx - xy * xz) / determinant) if determinant > 1e-12 else (0.0, 0.0)
    )
    after = (latest[Y] - on_x * latest[X] - on_z * latest[XX]) / latest[COUNT]
    return float(after - (base[Y] - on_x * base[X] - on_z * base[XX]) / base[COUNT])


@kernel
def update_index(w: World) -> None:
    """Against the first quarter after the burn-in. It is unknown before that, and in a quarter with too few sales."""
    moments, base_month, total, weight = w.index_moments, w.p.burn_in + 2, 0.0, 0.0
    for n in range(w.places.size):
        _add_month(w, n)
        for moment in range(MOMENTS):
            moments[LATEST, n, moment] = moments[:3, n, moment].sum()
            if w.month == base_month:
                moments[BASE, n, moment] = moments[LATEST, n, moment]
        if min(moments[BASE, n, COUNT], moments[LATEST, n, COUNT]) >= FEWEST_SALES:
            total += moments[LATEST, n, COUNT] * math.exp(quarter_effect(moments[BASE, n], moments[LATEST, n]))
            weight += moments[LATEST, n, COUNT]
    ledger(w).price_index = total / weight if weight else math.nan
    if weight:
        affordability = total / weight * w.macro.path[base_month].nominal / now(w).nominal
        w.trend_factor = max(1 + w.p.trend_following * (affordability - 1), 0.01)
