"""The commands that read a store or import one, or describe the models."""

import shlex
import sys
from typing import Annotated, cast

import typer

from housecarlo.cli import flags
from housecarlo.cli import options as o
from housecarlo.core.errors import InputError


def show(store: o.Store) -> None:
    """Show a study's results in the terminal."""
    from housecarlo.cli import terminal
    from housecarlo.experiments.results.opening import open_results

    terminal.show_results(open_results(store))


def report(
    store: o.Store,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="The HTML file to write.  [default: beside the store]")
    ] = None,
    figures: Annotated[str | None, typer.Option(metavar="FOLDER", help="Also save each figure in this folder.")] = None,
    kind: Annotated[
        str | None, typer.Option("--format", metavar="png|svg|pdf", help="The format of those figures.  [default: png]")
    ] = None,
) -> None:
    """Write a study's report as one HTML file.

    The file is self-contained, and holds the findings, the figures and a record of how the runs were made.
    """
    from housecarlo.experiments.results import writing
    from housecarlo.experiments.results.opening import full_report, open_results

    if kind and not figures:
        raise InputError("--format is that of the figures, so it needs --figures FOLDER. The report is always HTML.")
    results = open_results(store)
    report = full_report(results, in_full=True)
    saved = writing.write_figures(report, figures, kind or "png") if figures else []
    print(writing.write_report(results, report, out), *saved, sep="\n")


def screen(
    store: o.Store,
    top: Annotated[int, typer.Option(metavar="N", help="How many parameters to keep.")] = 6,
    samples: Annotated[int, typer.Option(metavar="N", help="The number of base rows in the Sobol study.")] = 256,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="The study file to write.  [default: beside the store]")
    ] = None,
    method: o.SobolMethod = "pick_freeze",
    runs: o.EmulatorRuns = None,
) -> None:
    """Rank the parameters of a robustness study.

    It needs no new runs. It also writes the file of a Sobol study that varies the top parameters.
    """
    from housecarlo.cli import terminal
    from housecarlo.experiments.designs.robustness.next_study import write_sobol_study
    from housecarlo.experiments.designs.robustness.results import RobustnessResults
    from housecarlo.experiments.designs.robustness.screening_report import screening_report
    from housecarlo.experiments.results.opening import open_results

    results = open_results(store)
    path = write_sobol_study(results, out, top, samples, method, runs)
    terminal.show_report(screening_report(cast(RobustnessResults, results).screening))
    command = shlex.join(["housecarlo", "run", str(path), "--out", str(path.with_suffix(".zarr"))])
    terminal.show_text(f"\nWrote a Sobol study. To run it: {command}")


def export(
    store: o.Store,
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE", help="The table's name: runs, summary, errors, one of the design's tables, or an output."
        ),
    ],
    outputs: Annotated[
        list[str] | None, typer.Option("--output", metavar="NAME", help="Cover only this output. Repeatable.")
    ] = None,
) -> None:
    """Print one table of results as CSV."""
    from housecarlo.experiments.data.csv_writer import write_csv
    from housecarlo.experiments.results.exporting import table_in_blocks
    from housecarlo.experiments.results.opening import open_results

    write_csv(table_in_blocks(open_results(store), table, outputs), sys.stdout)


def import_runs(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A table with a row for each finished run.")],
    inputs: Annotated[
        list[str],
        typer.Option(metavar="A,B", help="The columns that are inputs. The other columns of numbers are outputs."),
    ],
    out: Annotated[str, typer.Option(metavar="STORE", help="The store to write.")],
    design: Annotated[
        str,
        typer.Option(
            metavar="sweep|sobol",
            help="What the rows are: any sample (sweep), or SALib's Sobol sample in its order (sobol).",
        ),
    ] = "sweep",
    where: o.Where = None,
    sheet: o.Sheet = None,
    discovery: Annotated[
        str | None,
        typer.Option(metavar="'OUTPUT<VALUE'", help="Find the ranges of the inputs in which this outcome is common."),
    ] = None,
) -> None:
    """Import runs that were made elsewhere.

    It turns a table of finished runs into a store, and shows their results.
    """
    from housecarlo.experiments.execution.importing.storing import import_table

    command = shlex.join(["housecarlo", *sys.argv[1:]])
    import_table(
        table, out, flags.split_list(inputs), design, flags.filters(where), sheet, command, flags.outcome(discovery)
    )
    show(out)


def replay(
    store: o.Store,
    run: Annotated[int, typer.Argument(metavar="RUN", help="The run's number, from 0.")],
    study: Annotated[str | None, typer.Option(metavar="FILE", help="The study file, if it has moved.")] = None,
) -> None:
    """Repeat one run, and check it against the store.

    The run is made in this process. The command says whether its outputs match the stored ones bit for bit, or differ
    only by rounding.
    """
    from housecarlo.cli.terminal import printable
    from housecarlo.cluster.store.locations import locate_store
    from housecarlo.cluster.store.reader import Reader
    from housecarlo.experiments.execution import replay as replaying
    from housecarlo.experiments.execution.progress import StreamObserver

    observer = StreamObserver()
    again = replaying.replay(Reader(locate_store(store)), run, study, observer)
    if again.model_changed:
        observer.say("Warning: the model's code or data has changed since this store was written.")
    if not again.matches:
        is_harmless = replaying.is_due_to_processor(again)
        how = " only by rounding" if is_harmless else ""
        print(printable(f"Run {run} differs from the store{how}: {', '.join(again.differences)}"))
        observer.say(printable(replaying.account_of(again)))
        raise typer.Exit(0 if is_harmless else 1)
    if again.error:
        print(f"Run {run} fails again with the same error:\n{printable(again.error)}")
        raise typer.Exit(1)
    print(f"Run {run} matches the store, bit for bit.")


def models(
    model: Annotated[str | None, typer.Argument(metavar="MODEL", help="A built-in model to describe in full.")] = None,
) -> None:
    """List the built-in models, or describe one.

    A description has the model's parameters, outputs and presets.
    """
    from housecarlo.cli import catalogue

    if model is None:
        catalogue.list_models()
    else:
        catalogue.describe_model(model)
