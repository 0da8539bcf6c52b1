"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

StudyPath = Annotated[str, Argument(metavar="STUDY", help="A TOML study file.")]
Store = Annotated[str, Argument(metavar="STORE", help="The store that holds a study's runs.")]
ModelName = Annotated[str, Argument(metavar="MODEL", help="A built-in model, or your own as file.py:function.")]
Out = Annotated[
    str | None,
    Option(metavar="STORE", help="The store to write, resume or extend. Required, except in a dry run."),
]
Seed = Annotated[int, Option(metavar="N", help="The study's seed, from which every run's seed follows.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter for every run. Repeatable.")
]
Series = Annotated[
    list[str] | None, Option(metavar="NAME", help="Store this series; or give all, or none. Repeatable.")
]
Workers = Annotated[int | None, Option(metavar="N", help="The most runs at a time.  [default: every core]")]
Serial = Annotated[bool, Option("--serial", help="Run in this process, without Ray.")]
Address = Annotated[str | None, Option(metavar="HOST:PORT", help="Run on the Ray cluster with this head.")]
RetryFailed = Annotated[bool, Option("--retry-failed", help="Run the failed runs again.")]
DryRun = Annotated[bool, Option("--dry-run", help="Only estimate the runs, core-hours and disk that are needed.")]
Vary = Annotated[
    list[str] | None,
    Option(metavar="NAME,...", help="Vary these parameters. Repeatable.  [default: every calibrated one]"),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Deterministic = Annotated[bool, Option("--deterministic", help="Declare that your model ignores its seed.")]
Where = Annotated[
    list[str] | None, Option(metavar="COLUMN=VALUE", help="Use only the rows with this value. Repeatable.")
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook, if several hold numbers.")]
SobolMethod = Annotated[str, Option(metavar="pick_freeze|emulator", help="How the indices are estimated.")]
EmulatorRuns = Annotated[
    int | None, Option(metavar="N", help="The number of runs for an emulator. It implies that method.  [default: 320]")
]
