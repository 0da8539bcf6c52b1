"""The `[program]` table, which describes a model that is another program."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeInt, field_validator, model_validator

from housecarlo.core.errors import InputError
from housecarlo.experiments.schema import ConfigModel

Reduction = Literal["mean", "sd", "min", "max", "median", "sum", "first", "last"]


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
    reduce: Reduction | None = None

    _file = field_validator("file")(inside_the_run)

    @model_validator(mode="after")
    def _column_or_key(self) -> Self:
        if self.column is not None and (self.key is not None or type(self.column) not in (str, int)):
            raise InputError("give a column, by name or number, or a key, but not both.")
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
