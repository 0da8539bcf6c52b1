"""An output or a parameter as a reader meets it: by its label, and in its unit."""

import re
from dataclasses import dataclass, replace
from typing import Self

from housecarlo.analysis.reporting.units import PER_CENT, PLAIN, Unit

_WHETHER = "whether "
_SAYS_IT_HAPPENS = re.compile(
    r"(?:whether|(?:1|true) (?:if|when)|(?:the )?(?:chance|probability|risk) that) ", re.IGNORECASE
)
_TAKES_NO_ARTICLE = re.compile(r"(?i:the|an?|whether|how|seed) |[A-Z][a-z]+'s ")
_LINK = r"(?:of|in|to|for|by|at|on|over|per|with|from|that|who|a)\b"
_IS_PLURAL = re.compile(
    rf"(?:(?!{_LINK})[^\s,:(]+ )*?[\w-]*[^\Wsiu]s(?=$|[,:]| \(| {_LINK})"
)  # its first phrase ends in -s
_HAS_A_VERB = re.compile(
    r" (?:is|are|has|have|exceeds?|(?:falls?|rises?|drops?) (?:by|below|above|to))\b|s (?:fall|rise|drop|fail)$"
)
_CHANCE_OF = re.compile(r"^(?:the )?(?:chance|probability|risk) of ", re.IGNORECASE)


class Title(str):
    """The title of a panel or of an axis, which knows the unit of what is drawn there."""

    unit: Unit
    is_event: bool

    def __new__(cls, text: str, unit: Unit = PLAIN, is_event: bool = False) -> Self:
        title = super().__new__(cls, text)
        title.unit, title.is_event = unit, is_event
        return title


def event_label(meaning: str) -> str:
    """Return "whether prices fall" for a meaning that is a clause, and any other as the name of the event."""
    if found := _SAYS_IT_HAPPENS.match(meaning):
        return _WHETHER + meaning[found.end() :]
    meaning = _CHANCE_OF.sub("", meaning)
    return _WHETHER + meaning if _HAS_A_VERB.search(meaning) else meaning


@dataclass(frozen=True)
class Quantity:
    """Its `label` reads well inside a sentence. With nothing declared, that is its name in the code."""

    name: str
    label: str
    unit: Unit = PLAIN
    is_event: bool = False  # it is 0 or 1, so that its mean is a probability
    is_declared: bool = False  # so that it has a label even if that is spelt as its name is

    @property
    def has_label(self) -> bool:
        return self.is_declared or self.label != self.name

    @property
    def opening(self) -> str:
        """The label at the start of a sentence. A name from the code keeps its spelling."""
        return self.label[0].upper() + self.label[1:] if self.has_label else self.label

    @property
    def the(self) -> str:
        """The label with an article, if it takes one."""
        return f"the {self.label}" if self.has_label and not _TAKES_NO_ARTICLE.match(self.label) else self.label

    @property
    def subject(self) -> str:
        """The words that open a sentence, whose verb is in the singular even if the label is like "house prices"."""
        is_plural = self.has_label and not _TAKES_NO_ARTICLE.match(self.label) and _IS_PLURAL.match(self.label)
        return replace(self, label=f"the level of {self.label}" if is_plural else self.the).opening

    @property
    def clause(self) -> str:
        """An event in words, like "prices fall", if its label gives them."""
        return self.label.removeprefix(_WHETHER) if self.label.startswith(_WHETHER) else ""

    @property
    def mean(self) -> "Quantity":
        """The mean over runs, which for an event is its chance."""
        if not self.is_event or self.label.startswith("the chance "):
            return self
        label = f"the chance that {self.clause}" if self.clause else f"the chance of {self.label}"
        return replace(self, label=label, unit=PER_CENT)

    @property
    def heading(self) -> str:
        """The text for a table whose cells have the values. It has the words of the unit, and the name in the code."""
        return self.opening + f", {self.unit.words}" * bool(self.unit.words) + self._in_the_code

    @property
    def named(self) -> str:
        """The text for a table whose cells are not in this unit."""
        return self.opening + self._in_the_code

    @property
    def _in_the_code(self) -> str:
        return f" ({self.name})" if self.name not in ("", self.label) else ""

    @property
    def title(self) -> Title:
        return Title(self.opening + f" ({self.unit.words})" * bool(self.unit.words), self.unit, self.is_event)

    @property
    def change(self) -> "Quantity":
        """A difference in the mean."""
        return Quantity(self.name, f"change in {self.mean.label}", self.mean.unit.change)

    @property
    def axis(self) -> Title:
        """The title of an axis in a figure whose own title has the label."""
        return Title(", ".join(filter(None, ["change" * self.unit.is_signed, self.unit.words])), self.unit)

    def at(self, value: object, digits: int = 6) -> str:
        """Write the value of a parameter in full, like "4.5 years of income"."""
        return self.unit.in_words(self.unit.setting(value, digits))

    def set_to(self, value: object, digits: int = 6, with_article: bool = True) -> str:
        """Return a phrase like "the LTV cap at 85%", or like "ltv_cap = 0.85" for a parameter with no label."""
        return f"{self.the if with_article else self.label} {'at' if self.has_label else '='} {self.at(value, digits)}"
