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
    """One entry of `[program.outputs]`: where an output is found, and how its series is reduced."""

    file: str
    column: Any = None  # of a table: its name, or its number from 1
    key: str | None = None  # in JSON, with dots between levels
    burn_in: NonNegativeInt = 0
    reduce: Literal[*STATISTICS] | None = None  # type: ignore[valid-type]
    row: Any = None  # of a table: its name, or its number from 1 below any header
    header: bool | None = None  # whether a first row of numbers names the columns
    quantile: Annotated[float, Field(ge=0, le=1)] | None = None
    above: float | None = None
    below: float | None = None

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
    """The command to run, the templates to fill in before it, and the results to read afterwards."""

    command: Annotated[list[str], Field(min_length=1)]
    templates: dict[str, str] = Field(default_factory=dict)  # the file to write in the run's folder: its template
    outputs: dict[str, ProgramOutput] = Field(default_factory=dict)
    read: list[str] = Field(default_factory=list)  # files of which every numeric column or key is an output
    decimal: Literal[".", ","] | None = None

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
