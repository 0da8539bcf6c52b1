"""Valuations and asking prices (Eqs. 17 to 19)."""

from housecarlo.core.denmark.sampling import is_sampled, start_sample
from housecarlo.core.denmark.world import Sales, World
from housecarlo.core.jit import kernel, rule

OPENING = 2  # periods in which freeholds are offered at their quality


@rule
def _count_worse(sales: Sales, quality: float) -> int:
    low, high = 0, sales.recent_count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sales.recent[middle].quality < quality else (low, middle)
    return low


@rule
def _any_sampled(w: World, count: int) -> bool:
    while count > 0 and not is_sampled(w):
        count -= 1
    return count > 0


@kernel
def going_ratio(w: World, quality: float) -> float:
    """Eq. 17: mean price over quality of a sample's nearest sales, or the nearest's if all lie to one side."""
    recent, count = w.sales.recent, w.sales.recent_count
    if count == 0:
        return w.sales.index
    start_sample(w, w.p.sales_sampled, count)
    above = _count_worse(w.sales, quality)
    below, taken, worse, better, total, nearest = above - 1, 0, 0, 0, 0.0, 0.0
    while taken < w.p.comparables and (below >= 0 or above < count):
        goes_down = above == count or (below >= 0 and quality - recent[below].quality < recent[above].quality - quality)
        sale = recent[below if goes_down else above]
        below, above = below - goes_down, above + (not goes_down)
        if is_sampled(w):
            nearest = nearest if taken else sale.price_ratio
            taken, total = taken + 1, total + sale.price_ratio
            worse, better = worse + (sale.quality <= quality), better + (sale.quality >= quality)
    is_inside = (worse > 0 or _any_sampled(w, below + 1)) and (better > 0 or _any_sampled(w, count - above))
    return total / taken if is_inside else nearest


@rule
def valuation(w: World, i: int) -> float:
    quality = w.freeholds[i].quality
    return float(quality if w.month < OPENING else quality * going_ratio(w, quality))


@rule
def first_ask(w: World, value: float) -> float:
    """Eq. 18."""
    return value if w.month < OPENING else float((1.0 + w.p.markup) * value)


@rule
def price_cut(w: World, waited: int) -> float:
    """Eq. 19: the factor on last period's asking price."""
    if waited <= w.p.patience:
        return 1.0
    return float((1.0 - w.p.markdown) ** (waited if w.p.markdown_grows else 1))


@kernel
def mark_down(w: World) -> None:
    market = w.market
    for place in range(market.count):
        market.ask[place] *= price_cut(w, w.month - w.freeholds[market.freehold[place]].listed_in)


@kernel
def publish_sales(w: World) -> None:
    """This period's sales become comparables, and the oldest cease to be."""
    sales, kept = w.sales, 0
    for place in range(sales.recent_count):
        if w.month - sales.recent[place].month < w.p.sales_memory:
            sales.recent[kept] = sales.recent[place]
            kept += 1
    _sort_latest(sales)
    old, new = kept - 1, sales.latest_count - 1
    while new >= 0:
        if old >= 0 and sales.recent[old].quality > sales.latest[new].quality:
            sales.recent[old + new + 1], old = sales.recent[old], old - 1
        else:
            sales.recent[old + new + 1], new = sales.latest[new], new - 1
    sales.recent_count, sales.latest_count = kept + sales.latest_count, 0


@rule
def _sort_latest(sales: Sales) -> None:
    """By quality, with Shell's method. The place after the last holds the sale being moved."""
    latest, count, gap = sales.latest, sales.latest_count, sales.latest_count
    while gap > 1:
        gap = max(1, 3 * gap // 10)
        for start in range(gap, count):
            latest[count], place = latest[start], start
            while place >= gap and latest[place - gap].quality > latest[count].quality:
                latest[place] = latest[place - gap]
                place -= gap
            latest[place] = latest[count]
