"""Numbers as people write them in a declared unit: per cent, points, money, or a number with some words after it."""

import math
import re
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Self

import numpy as np

from housecarlo.analysis.reporting.report import UNDEFINED, join_names, label_text, number

_SYMBOLS = {  # each has a scale, a prefix and a suffix
    "fraction|share|proportion|probability": (100, "", "%"),
    "%|per ?cent|pct": (1, "", "%"),
    "£|gbp|pounds?": (1, "£", ""),
    "€|eur|euros?": (1, "€", ""),
    r"\$|usd|dollars?": (1, "$", ""),
}
_AFTER_A_SYMBOL = r"(?P<size> (?:thousand|million|billion)s?)?(?P<words> (?:an?|per|of) .+)?"
_NO_WORDS = ("index", "factor", "coefficient", "ratio", "elasticity", "month", "period", "year", "1", "-")
_POINTS = " points"
_MOST_DECIMALS = 8
_MOST_ITEMS = 4


@dataclass(frozen=True)
class Unit:
    """How to write a value: times `scale`, between `prefix` and `suffix`. `words` follow once, after the last one."""

    scale: float = 1
    prefix: str = ""
    suffix: str = ""
    words: str = ""
    is_signed: bool = False

    @classmethod
    def named(cls, text: str) -> Self:
        """Read a declared unit, like "fraction a year" or "GBP". One that is not known is kept as its words."""
        for symbol, (scale, prefix, suffix) in _SYMBOLS.items():
            found = re.fullmatch(f"(?:{symbol}){_AFTER_A_SYMBOL}", text.strip(), re.IGNORECASE)
            if found and (prefix or not found["size"]):
                return cls(scale, prefix, suffix + (found["size"] or "").rstrip("s"), (found["words"] or "").strip())
        return cls(words="" if text.strip().lower() in _NO_WORDS else text.strip())

    @property
    def is_per_cent(self) -> bool:
        return self.suffix == "%"

    @property
    def spread(self) -> "Unit":
        """The unit of a distance between two values, which for per cent is points."""
        return replace(self, suffix=_POINTS) if self.is_per_cent else self

    @property
    def change(self) -> "Unit":
        """The unit of a difference, which has its sign."""
        return replace(self.spread, is_signed=True)

    def value(self, value: float, digits: int | None = None) -> str:
        """Write one value, to `digits` significant digits. NaN is "n/a"."""
        if not math.isfinite(value):
            return UNDEFINED
        size = abs(value) * self.scale
        digits = digits or (3 if self.suffix or (self.is_signed and not self.prefix) else 4)
        text, rounded = number(size, digits), float(f"{size:.{digits}g}")
        if self.prefix and 1 <= size < 1e15:  # money has commas, and either no decimals or at least two
            text = f"{rounded:,.0f}" if rounded >= 1e3 else text + "0" * (text[-2:-1] == "." and not self.suffix)
        return self._around(text, value)

    def span(self, low: float, high: float) -> str:
        """Write "low to high", with enough digits to tell them apart, or "n/a" unless both are finite."""
        if not (math.isfinite(low) and math.isfinite(high)):
            return UNDEFINED
        first, last = (self.value(low), self.value(high)) if self.is_signed else self.apart(low, high)
        return f"{first.removesuffix(_POINTS)} to {last}"

    def apart(self, *values: float) -> list[str]:
        """Write finite values that are to be compared, rounded so that the least gap from the first has two digits."""
        gaps = [abs(value - values[0]) * self.scale for value in values if value != values[0]]
        if not gaps or not math.isfinite(min(gaps)):
            return [self.value(value, 4) for value in values]
        decimals, largest = 1 - math.floor(math.log10(min(gaps))), max(map(abs, values)) * self.scale
        if decimals > _MOST_DECIMALS or largest >= 1e12:
            digits = min(max(4, decimals + 1 + math.floor(math.log10(largest))), 15)
            return [self.value(value, digits) for value in values]
        return [self.rounded(value, decimals) for value in values]

    def rounded(self, value: float, decimals: int = 0) -> str:
        """Round half up, but keep two digits of a small value, and do not call nearly all 100%."""
        if not math.isfinite(value):
            return UNDEFINED
        size = abs(value) * self.scale
        edge = min(size, abs(100 - size) * 10) if self.is_per_cent else size
        if 1e-9 < edge * 10.0**decimals < (5 if self.is_per_cent and not decimals else 10):
            decimals = max(decimals, 1 - math.floor(math.log10(edge)))
        rounded = Decimal(f"{size:.14g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
        return self._around(
            f"{rounded:{',' * (rounded >= 10_000 or bool(self.prefix))}f}" if rounded else "0", value if rounded else 0
        )

    def setting(self, value: Any, digits: int = 6) -> str:
        """Write the value of a parameter, which need not be a number."""
        if isinstance(value, bool | np.bool_):
            return str(bool(value)).lower()
        if isinstance(value, int | np.integer):
            return self.value(float(value), 15)
        if isinstance(value, float | np.floating):
            is_like_a_year = 1e3 <= abs(float(value)) < 1e4
            return str(value) if np.isinf(value) else self.value(float(value), max(digits, 4 * is_like_a_year))
        if isinstance(value, list):
            return f"[{join_names((self.setting(item) for item in value), _MOST_ITEMS).replace(' and ', ', ')}]"
        return "not set" if value is None else "a table" if isinstance(value, dict) else label_text(value)

    def in_words(self, text: str) -> str:
        """Put this unit's words after some values that it has written."""
        return f"{text} {self.words}" if self.words and re.search(r"\d", text) else text

    def _around(self, text: str, value: float) -> str:
        sign = "-" if value < 0 else "+" if self.is_signed and value > 0 else ""
        return f"{sign}{self.prefix}{text}{self.suffix}"


PLAIN = Unit()
PER_CENT = Unit.named("fraction")
