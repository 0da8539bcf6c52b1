"""The keys of a study file, and reading one."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, SerializeAsAny, field_validator, model_validator

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.declarations import Declarations
from housecarlo.experiments.adapters.program.keys import Program
from housecarlo.experiments.data import limits
from housecarlo.experiments.data.labels import dates_as_text
from housecarlo.experiments.data.text import read_text
from housecarlo.experiments.schema import ConfigModel
from housecarlo.experiments.study.analyses import (
    ANALYSES,
    Advice,
    Analysis,
    CycleDating,
    Discovery,
    Distributions,
    Response,
)
from housecarlo.experiments.study.compare_keys import Compare
from housecarlo.experiments.study.correlations import Correlation, refuse_other_forms
from housecarlo.experiments.study.derived import DerivedTable, with_derived_ranks
from housecarlo.experiments.study.design import Design, FactorDesign
from housecarlo.experiments.study.factors import Factor
from housecarlo.experiments.study.registry import DESIGNS, design_class, designs_that

BASELINE = "baseline"
CALIBRATED = "from"  # the key of [parameters] that names a calibration's store
RESOURCE_KEYS = ("timeout", "memory_gb", "cpus")  # they change no result, so they may change on a resume
_DATED_TABLES = ("derived", "targets")  # they name labels of series, which may be dates
_PART_OF_A_KEY = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_PART_OF_A_KEY}){{{limits.MOST_DEPTH}}}", re.MULTILINE)


class StudyFile(ConfigModel):
    """The keys of a study, checked one by one but not yet against its model.

    Each of these keys is either a table of its own, or a value that stands above the file's first table. A study names
    one model, and also has exactly one design table, which says what to run: `[ensemble]`, `[robustness]`, `[sobol]`,
    `[morris]`, `[sweep]`, `[calibration]`, `[policy]`, `[frontier]` or `[equilibrium]`.
    """

    title: str | None = None
    """The heading of the study's report. It may be changed after the runs."""
    model: Any = None
    """A built-in model such as `"spain"`, or your own as `"file.py:function"`, `"file.py:object.method"` or
    `"package.module:function"`. From Python it may also be the function itself. Values: a string.
    Default: required, unless there is a `[program]`."""
    program: Program | None = None
    """A model that is a program in another language. It takes the place of `model`."""
    seed: NonNegativeInt = 1
    """The study's seed. Every run's seed follows from it and from the run's place in the design."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """The parameters that are fixed for every run; `housecarlo models NAME` lists a built-in model's. In this table,
    `preset = "NAME"` brings the values of a built-in model's preset. `from = "STORE"` brings the result of a
    calibration, a posterior, a policy search or a frontier, and the values that it held fixed, but not its `tables` or
    `files`. Values that are given beside either key override it. `parameters = "STORE"` is short for a table that has
    only `from`. Values: a table, or a store's path. Default: the model's own."""
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """One table `[scenarios.NAME]` for each scenario, with the parameters (or the `preset`) in which it differs from
    the baseline. Each is compared with the baseline on the same seeds. `[calibration]`, `[policy]` and `[frontier]`
    take no scenarios. Values: a table of parameters for each name."""
    series: Any = None
    """The series (outputs with many values in each run) to store; `[]` stores none. Scalar outputs are always stored,
    and so are the series that a target, `[derived]` or an analysis reads. Values: a list of names, or `"all"`.
    Default: all of your own model's; a built-in model's usual ones, but in a search only its targets."""
    tables: Any = None
    """Your own input data for the Spanish or the Hungarian model: a folder that holds the tables, or a file for each,
    as in `{ income = "uk.csv" }`. Values: a folder's path, or a table of paths."""
    files: list[str] = Field(default_factory=list)
    """The files and folders that your own model or program reads. They are sent to a cluster's nodes, and a study
    cannot be resumed after one of them has been edited."""
    declare: Declarations | None = None
    """What housecarlo cannot find out about your own model, such as its units and valid ranges."""
    timeout: PositiveFloat | None = None
    """The number of seconds after which a run is ended and stored as failed."""
    memory_gb: PositiveFloat | None = None
    """The memory that one run reserves on a node, in gigabytes.
    Default: a built-in model's own estimate, if it has one."""
    cpus: PositiveInt = 1
    """The number of cores that one run reserves on a node."""

    design: SerializeAsAny[Design]  # written as a table with the design's name
    factors: dict[str, Factor] = Field(default_factory=dict)
    """The parameters that the design varies, and their distributions. `factors = "problem.txt"` reads them from SALib's
    parameter file instead. From Python, SALib's `problem` dict or a `ProblemSpec` will also do. Default: every
    calibrated parameter, by ±20%, in a design that takes factors; `[policy]` and `[frontier]` must name theirs."""
    correlations: list[Correlation] | None = None
    """Rank correlations between pairs of factors."""

    derived: DerivedTable | None = None
    """Further scalar outputs that are computed from the stored ones, such as the largest fall in a price."""
    cycles: CycleDating | None = None
    """Dates the peaks and troughs of some series."""
    distributions: Distributions | None = None
    """Tests whether the outputs' distributions differ between scenarios."""
    response: Response | None = None
    """Traces how some series respond to a scenario's shock."""
    advice: Advice | None = None
    """Says how many seeds, and how long a burn-in, the study needs."""
    discovery: Discovery | None = None
    """Finds the ranges of the factors in which an outcome is common."""
    compare: Compare | None = None
    """Lets your own model join `housecarlo compare`."""

    @classmethod
    def parse(cls, given: Mapping[str, Any], where: str = "") -> Self:
        """Check a study's keys, leaving the design's table to the class that the registry has for it."""
        refuse_other_forms(given)
        known = [*(key for key in cls.model_fields if key != "design"), *DESIGNS]
        for key in given:
            if key not in known:
                raise unknown_name_error("key", key, known)
        names = [name for name in DESIGNS if given.get(name) is not None]
        if len(names) != 1:
            found, choices = " and ".join(f"[{name}]" for name in names) or "none", "], [".join(DESIGNS)
            raise InputError(f"a study needs exactly one design table, and has {found}. Choose from [{choices}].")
        design = design_class(names[0], given[names[0]]).parse(given[names[0]], names[0])
        return super().parse({key: value for key, value in given.items() if key not in DESIGNS} | {"design": design})

    @field_validator("parameters", mode="before")
    @classmethod
    def _store_or_table(cls, value: Any) -> Any:
        return {CALIBRATED: value} if isinstance(value, str) else value

    @field_validator("series")
    @classmethod
    def _names_or_all(cls, value: Any) -> Any:
        if value != "all" and not (isinstance(value, list) and all(isinstance(name, str) for name in value)):
            raise InputError(f'give a list of output names, or "all", not {value!r}.')
        return value

    @field_validator("tables")
    @classmethod
    def _folder_or_files(cls, value: Any) -> Any:
        if not all(isinstance(path, str) for path in (value.values() if isinstance(value, dict) else [value])):
            raise InputError(f"give a folder, or a file for each table, not {value!r}.")
        return value

    @model_validator(mode="after")
    def _one_model_and_design(self) -> Self:
        if self.program:
            if self.model is not None and not str(self.model).startswith("program"):
                raise InputError("a study has a model or a [program], not both.")
        elif self.model is None:
            raise InputError("model is required, unless the study has a [program].")
        elif not (isinstance(self.model, str) or callable(self.model)):
            raise InputError(f'model must be a name like "spain" or "file.py:simulate", not {self.model!r}.')
        if self.factors and not isinstance(self.design, FactorDesign):
            raise InputError(f"[factors] does not go with [{self.design.name}], which varies none.")
        if self.correlations and not self.design.takes_correlations:
            takers = designs_that("takes_correlations")
            raise InputError(f"[[correlations]] go with {takers}. This study's design cannot draw correlated factors.")
        for analysis in self.analyses:
            if not getattr(self.design, analysis.needs):
                takers = designs_that(analysis.needs)
                raise InputError(f"[{analysis.name}] goes with {takers}, not with [{self.design.name}].")
        for comparison in (self.distributions, self.response):
            if comparison and not self.scenarios.keys() - {BASELINE}:
                raise InputError(f"[{comparison.name}] compares scenarios, so the study needs a [scenarios.NAME].")
        return self

    def as_dict(self) -> dict[str, Any]:
        """Return the keys as a file has them, so that `parse` gives this study again."""
        written = json.loads(json.dumps(self.model_dump(exclude_none=True)))
        return {self.design.name if key == "design" else key: value for key, value in written.items()}

    @property
    def factor_names(self) -> list[str]:
        """The parameters that vary from point to point: the factors, or those whose values the design lists."""
        return [*self.factors, *self.design.listed_values()]

    @property
    def analyses(self) -> list[Analysis]:
        return [getattr(self, name) for name in ANALYSES if getattr(self, name)]

    def check_outputs(self, ranks: Mapping[str, int]) -> None:
        """Raise an InputError if the model lacks an output that the study reads.

        `ranks` gives the number of dimensions of each of the model's outputs.
        """
        ranks = with_derived_ranks(ranks, self.derived)
        self.design.check_outputs(ranks)
        series, scalars = ([name for name, rank in ranks.items() if bool(rank) == wanted] for wanted in (True, False))
        for analysis in self.analyses:
            for kind, names, known in (
                ("series", analysis.wanted_series(), series),
                ("scalar output", analysis.wanted_scalars(), scalars),
            ):
                for name in names:
                    if name not in known:
                        raise unknown_name_error(kind, name, known, f"in [{analysis.name}]")


def to_jsonable(value: Any, where: str = "the study") -> Any:
    """Convert `value` to the types that TOML and JSON share. A function under the key `model` is left as it is."""
    if where in _DATED_TABLES:
        value = dates_as_text(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {
            str(key): item if key == "model" and callable(item) else to_jsonable(item, key)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple | range):
        return [to_jsonable(item, where) for item in value]
    if isinstance(value, Path):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(f"{where} must be a number, text, true or false, or a list of those, not {value!r:.60}.")


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file. A syntax error raises an InputError with the faulty line and a hint."""
    text = read_text(path)
    if _LONG_KEY.search(text):  # which would take the parser memory as the square of its length
        raise limits.too_deep_error(path.name)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise limits.too_deep_error(path.name) from None
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        raise InputError(
            f"{path.name} is not valid TOML: {error}{f': {line:.80}' if line else ''}{_hint(line)}"
        ) from None


def _hint(line: str) -> str:
    """Return advice on the likely mistake in a line of invalid TOML, or nothing."""
    for pattern, hint in (
        (r"[\u201c\u201d\u2018\u2019]", "Use straight quotes."),
        (r"\u00a0", "It has a non-breaking space."),
        (r"\\", "Write paths with / rather than \\."),
        (r"=\s*-?\d+,\d", "Write numbers like 10_000 and 0.94."),
        (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case."),
        (r"=\s*[\d.]+\s*%", "Ratios are fractions, like 0.94."),
        (r"=\s*[A-Za-z]", "Put text in quotes."),
    ):
        if re.search(pattern, line):
            return f"\n{hint}"
    return ""
