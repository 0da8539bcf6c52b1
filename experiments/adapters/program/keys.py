"""The `[program]` table, which describes a model that is another program."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeInt, field_validator, model_validator

from housecarlo.analysis.timeseries.statistics import CROSSINGS, STATISTICS
from housecarlo.core.errors import InputError
from housecarlo.experiments.schema import ConfigModel

_LATER_KEYS = ("row", "header", "quantile", "above", "below")  # than those of release 0.1.0


def inside_the_run(name: str) -> str:
    """Return a path with forward slashes, or raise an InputError if it leads outside the run's folder."""
    plain = name.replace("\\", "/")
    if plain.startswith("/") or ".." in plain.split("/") or plain[1:2] == ":":
        raise InputError(f"{name!r} must be a path inside the run's own folder.")
    return plain


class ProgramOutput(ConfigModel):
    """One entry of `[program.outputs]`: where an output is found, and how its series is reduced.

    Each key of this table is an output's name, as in `price = { file = "prices.csv" }`.
    """

    file: str
    """The table or JSON file that holds the output, or a pattern that matches one file, inside the run's folder."""
    column: Any = None
    """The column of a table, by its name or its number from 1. A column of one row is a scalar, and a longer one is a
    series. Values: a name or a number. Default: the output's name."""
    key: str | None = None
    """The path to a value in a JSON file, with dots between the levels, like `"run.prices"`.
    Default: the output's name."""
    burn_in: NonNegativeInt = 0
    """How many values to drop from the start of the series."""
    reduce: Literal[*STATISTICS] | None = None  # type: ignore[valid-type]
    """A statistic to store in place of the series, as under `[derived]`. Here a missing value makes the statistic
    missing, and `first_crossing` counts the values from 0, burn-in included."""
    row: Any = None
    """A row of a table to read as the series, by its name or by its number from 1 below any header.
    Values: a name or a number."""
    header: bool | None = None
    """Whether a first row of numbers, such as `0,1,2`, names the columns. Default: found from the rows below it."""
    quantile: Annotated[float, Field(ge=0, le=1)] | None = None
    """The probability for `reduce = "quantile"`, such as 0.95."""
    above: float | None = None
    """Turns the statistic into 1 if it is strictly above this level, and 0 if not. For `crossings` and
    `first_crossing`, it is instead the level that the series passes on its way up."""
    below: float | None = None
    """The same for a statistic below this level, or a series on its way down. With both keys, 1 means that the
    statistic lies between them."""

    _file = field_validator("file")(inside_the_run)

    @model_validator(mode="after")
    def _column_or_key(self) -> Self:
        if self.column is not None and (self.key is not None or type(self.column) not in (str, int)):
            raise InputError("give a column, by name or number, or a key, but not both.")
        is_row = type(self.row) is str or (type(self.row) is int and self.row > 0)
        if self.row is not None and (self.key is not None or not is_row):
            raise InputError("give a row by its name or by its number from 1, and with no key.")
        return self

    @model_validator(mode="after")
    def _reduction_has_its_keys(self) -> Self:
        levels = [level for level in (self.above, self.below) if level is not None]
        if (self.reduce == "quantile") != (self.quantile is not None):
            raise InputError('reduce = "quantile" and a probability, such as quantile = 0.95, go together.')
        if self.reduce in CROSSINGS and len(levels) != 1:
            raise InputError(f"{self.reduce} needs the level that is passed: give either above or below.")
        if levels and not self.reduce:
            raise InputError("above and below go with reduce.")
        if len(levels) == 2 and levels[0] >= levels[1]:
            raise InputError(f"no value is both above {levels[0]:g} and below {levels[1]:g}. Give one of them.")
        return self


class Program(ConfigModel):
    """The command to run, the templates to fill in before it, and the results to read afterwards.

    `[program]` takes the place of `model`, for a model in another language. Each run starts the program in a temporary
    folder of its own. In a template or an argument, `{{name}}` stands for a parameter's value and `{{seed}}` for the
    run's seed. Name the results with `outputs`, `read` or both.
    """

    command: Annotated[list[str], Field(min_length=1)]
    """The program and its arguments. They never pass through a shell."""
    templates: dict[str, str] = Field(default_factory=dict)
    """For each file to write in the run's folder, the template that it is filled in from, as in
    `{ "settings.txt" = "settings.template" }`."""
    outputs: dict[str, ProgramOutput] = Field(default_factory=dict)
    """Where to find each output in the files that the program writes."""
    read: list[str] = Field(default_factory=list)
    """Result files, or patterns such as `"out/*.csv"`, of which every numeric column or top-level JSON key becomes an
    output."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for result tables that leave it open. Default: found from each table."""

    @field_validator("command", mode="before")
    @classmethod
    def _no_shell(cls, command: Any) -> Any:
        if isinstance(command, str):
            raise InputError(f"there is no shell, so give a list of arguments, like {command.split()}.")
        return command

    @model_validator(mode="after")
    def _reads_something(self) -> Self:
        if not self.outputs and not self.read:
            raise InputError("name the results, with read = [...] or [program.outputs].")
        for name in (*self.templates, *self.read):
            inside_the_run(name)
        return self

    @property
    def result_files(self) -> list[str]:
        return list(dict.fromkeys([*self.read, *(output.file for output in self.outputs.values())]))

    def identity(self) -> str:
        """Return the keys as text to hash. Those that a study does not use leave its stores' hash as it was."""
        unused = {
            name: {key for key in _LATER_KEYS if getattr(output, key) is None} for name, output in self.outputs.items()
        }
        return self.model_dump_json(exclude={"outputs": unused})
