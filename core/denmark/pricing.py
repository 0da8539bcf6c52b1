"""Valuations and asking prices (Eqs. 17 to 19)."""

from housecarlo.core.denmark.sampling import pass_over, start_sample
from housecarlo.core.denmark.world import Sales, World
from housecarlo.core.jit import either, kernel, rule

OPENING = 2  # periods in which freeholds are offered at their quality


@rule
def _count_worse(sales: Sales, quality: float) -> int:
    low, high = 0, sales.recent_count
    while low < high:
        middle = (low + high) >> 1
        is_worse = sales.recent[middle].quality < quality
        low, high = either(is_worse, middle + 1, low), either(is_worse, high, middle)
    return low


@rule
def _is_nearer(sales: Sales, quality: float, below: int, above: int) -> bool:
    """Whether the sale at `below` is nearer to this quality than that at `above`."""
    return bool(quality - sales.recent[below].quality < sales.recent[above].quality - quality)


@rule
def _go_outward(sales: Sales, quality: float, below: int, above: int, steps: int) -> tuple[int, int]:
    """The next sale on each side, once the `steps` nearest from `below` down and from `above` up are left behind."""
    fewest, most = max(0, steps - (sales.recent_count - above)), min(steps, below + 1)  # of them on the lower side
    while fewest < most:
        down = (fewest + most) >> 1
        goes_on = _is_nearer(sales, quality, below - down, above + steps - down - 1)
        fewest, most = either(goes_on, down + 1, fewest), either(goes_on, most, down)
    return below - fewest, above + steps - fewest


@rule
def _any_sampled(w: World, count: int) -> bool:
    return pass_over(w, count) < count


@kernel
def going_ratio(w: World, quality: float) -> float:
    """Eq. 17: mean price over quality of a sample's nearest sales, or the nearest's if all lie to one side."""
    sales, count = w.sales, w.sales.recent_count
    if count == 0:
        return sales.index
    start_sample(w, w.p.sales_sampled, count)
    above = _count_worse(sales, quality)
    below, taken, worse, better, total, nearest = above - 1, 0, 0, 0, 0.0, 0.0
    while taken < w.p.comparables:
        below, above = _go_outward(sales, quality, below, above, pass_over(w, w.sample.undecided))
        if below < 0 and above == count:
            break
        goes_down = above == count or (below >= 0 and _is_nearer(sales, quality, below, above))
        sale = sales.recent[below if goes_down else above]
        below, above = below - goes_down, above + (not goes_down)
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
