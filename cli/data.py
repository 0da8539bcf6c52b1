"""The commands that turn a user's own data into targets for a calibration."""

import io
import json
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from housecarlo.cli import flags
from housecarlo.cli import options as o
from housecarlo.core.errors import InputError

DateColumn = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="The column of dates, or YEAR,QUARTER, or none if the rows are just in order."),
]
Since = Annotated[str | None, typer.Option(metavar="DATE", help="Leave out the periods before this one.")]
Until = Annotated[str | None, typer.Option(metavar="DATE", help="Leave out the periods after this one.")]


def _print_json(fields: dict[str, Any]) -> None:
    """Print fields as JSON, in which what is not finite is null."""
    text = json.dumps(fields, default=list)
    print(json.dumps(json.loads(text, parse_constant=lambda _: None)))


def cycles(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table with dates and a real price index.")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of prices, by name or by number from 1.")
    ] = None,
    frequency: Annotated[
        str | None, typer.Option(metavar="monthly|quarterly|annual", help="The frequency of a table that has no dates.")
    ] = None,
    smoothing: Annotated[
        float | None,
        typer.Option(
            metavar="LAMBDA",
            help="The Hodrick-Prescott filter's smoothing.  [default: 129600 if quarterly, or its equivalent]",
        ),
    ] = None,
    targets: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the amplitude and period as calibration targets.")
    ] = None,
    window: Annotated[
        int | None,
        typer.Option(metavar="N", help="Observations on each side of a turning point.  [default: those of 3 years]"),
    ] = None,
    where: o.Where = None,
    date: DateColumn = None,
    sheet: o.Sheet = None,
    since: Since = None,
    until: Until = None,
    as_json: o.Json = False,
) -> None:
    """Measure the cycles in a house price index.

    It gives their amplitude and period, the means in booms and busts, and the turning points.
    """
    from housecarlo.cli import terminal
    from housecarlo.experiments.data.series.selection import Selection
    from housecarlo.experiments.empirical.cycles import as_targets, cycle_report, measure_cycles
    from housecarlo.experiments.results.writing import write_new

    selection = Selection(
        [] if column is None else [column], flags.filters(where), date, sheet, frequency, since, until
    )
    found = measure_cycles(file, selection, smoothing, window)
    if targets:
        write_new(Path(targets), as_targets(found).encode())
    if as_json:
        _print_json(vars(found))
    else:
        terminal.show_line(found.sentence([found.column or ""]))
        terminal.show_report(cycle_report(found))


def _names(help: str, metavar: str = "NAME") -> Any:
    """Return an option that takes a name and may be repeated."""
    return typer.Option(metavar=metavar, help=f"{help} Repeatable.")


def var(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table with dates and a column for each series.")],
    surprise: Annotated[int, typer.Option(metavar="N", help="How many periods at the end are the surprise.")] = 2,
    since: Since = None,
    until: Until = None,
    lags: Annotated[int, typer.Option(metavar="N", help="The number of lags in the VAR.")] = 2,
    horizon: Annotated[int, typer.Option(metavar="N", help="The number of periods of the responses.")] = 20,
    column: Annotated[
        list[str] | None,
        _names("Use this column, under the name of the model's output. By default, all are used.", "NAME[=COLUMN]"),
    ] = None,
    rate: Annotated[
        list[str] | None,
        _names("A series that is a rate, as a fraction. Series that are not rates are taken in logarithms."),
    ] = None,
    percent: Annotated[list[str] | None, _names("A series that is a rate in per cent.")] = None,
    sign: Annotated[
        list[str] | None,
        _names("The sign that a response must have, by default that of the surprise.", "NAME=down|up|any"),
    ] = None,
    trend: Annotated[bool, typer.Option("--trend", help="Give the VAR a linear trend.")] = False,
    before_only: Annotated[
        bool, typer.Option("--before-only", help="Leave the surprise out of the VAR's fit.")
    ] = False,
    draws: Annotated[int, typer.Option(metavar="N", help="The number of random shocks to choose among.")] = 100_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of those random shocks.")] = 1,
    targets: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the responses as calibration targets.")
    ] = None,
    report: Annotated[str | None, typer.Option(metavar="FILE", help="Write an HTML page with the responses.")] = None,
    where: o.Where = None,
    date: DateColumn = None,
    sheet: o.Sheet = None,
    as_json: o.Json = False,
) -> None:
    """Estimate impulse responses from quarterly data.

    A vector autoregression (VAR) forecasts the last periods, and its error is the surprise. The responses are those to
    the shock that best explains that surprise.
    """
    from housecarlo.cli import terminal
    from housecarlo.experiments.data.csv_writer import write_csv
    from housecarlo.experiments.empirical.var import VarSettings, estimate_responses, response_report
    from housecarlo.experiments.results.writing import write_new, write_page

    for given in sign or ():
        if "=" not in given:
            raise InputError(f"--sign takes NAME=down, NAME=up or NAME=any, not {given!r}.")
    names = [given.partition("=")[0] for given in column or ()]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"--column gives the name {repeated[0]!r} twice.")
    settings = {
        **{"surprise": surprise, "until": until, "lags": lags, "horizon": horizon, "draws": draws, "seed": seed},
        **{"trend": trend, "before_only": before_only, "rates": rate or [], "percent": percent or []},
        **{"where": flags.filters(where), "date": date, "sheet": sheet, "since": since},
        "columns": {name: header or name for name, _, header in (given.partition("=") for given in column or ())},
        "signs": dict(given.rsplit("=", 1) for given in sign or ()),
    }
    found = estimate_responses(file, VarSettings.parse(settings))
    if targets:
        write_csv([found.table[["output", "at", "value", "weight"]]], text := io.StringIO())
        write_new(Path(targets), text.getvalue().encode())
    findings, what_was_read = response_report(found), found.sentence(found.columns)
    if report:
        command = shlex.join(["housecarlo", *sys.argv[1:]])
        page = replace(findings, sentences=[what_was_read, *findings.sentences])
        write_page(Path(report), f"Responses in {Path(file).name}", page, {}, command)
    if as_json:
        _print_json(vars(found) | {"table": found.table.to_dict("records")})
    else:
        terminal.show_line(what_was_read)
        terminal.show_report(findings)
