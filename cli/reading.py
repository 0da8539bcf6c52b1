"""The commands that read a store, or describe the models."""

import sys
from typing import Annotated

import typer

from housecarlo.cli import options as o


def show(store: o.Store) -> None:
    """Show a study's results in the terminal."""
    from housecarlo.cli import terminal
    from housecarlo.experiments.results import open_reading

    terminal.show_results(open_reading(store))


def export(
    store: o.Store,
    table: Annotated[
        str, typer.Argument(metavar="TABLE", help="runs, summary, errors, a design's table, or a series.")
    ],
    outputs: Annotated[
        list[str] | None, typer.Option("--output", metavar="NAME", help="Cover only this output. Repeatable.")
    ] = None,
) -> None:
    """Print one tidy table as CSV."""
    from housecarlo.cli.spreadsheet import write_csv
    from housecarlo.experiments.results import open_reading, table_in_pieces

    write_csv(table_in_pieces(open_reading(store), table, outputs), sys.stdout)


def replay(
    store: o.Store,
    run: Annotated[int, typer.Argument(metavar="RUN", help="The run's number, from 0.")],
    study: Annotated[str | None, typer.Option(metavar="FILE", help="The study file, if it has moved.")] = None,
) -> None:
    """Repeat one run in this process, and say whether the bits match."""
    from housecarlo.cli.terminal import printable
    from housecarlo.cluster.store.places import place_of
    from housecarlo.cluster.store.reader import Reader
    from housecarlo.experiments import replay as replaying
    from housecarlo.experiments.progress import StreamObserver

    observer = StreamObserver()
    again = replaying.replay(Reader(place_of(store)), run, study, observer)
    if again.model_changed:
        observer.say("Warning: the model's code or data has changed since this store was written.")
    if not again.matches:
        print(printable(f"Run {run} differs from the store: {', '.join(again.differences)}"))
        raise typer.Exit(1)
    if again.error:
        print(f"Run {run} fails again with the same error:\n{printable(again.error)}")
        raise typer.Exit(1)
    print(f"Run {run} matches the store, bit for bit.")


def models(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="Describe this one in full.")] = None,
) -> None:
    """List the built-in models, or one model's parameters and outputs."""
    from housecarlo.cli import catalogue

    if model is None:
        catalogue.list_models()
    else:
        catalogue.describe_model(model)
