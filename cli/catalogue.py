"""Printing the built-in models and their parameters, for `housecarlo models`."""

from housecarlo.analysis.reporting.report import ReportTable
from housecarlo.cli.terminal import show_table, show_text
from housecarlo.core.contract import Parameter
from housecarlo.core.registry import MODELS, built_in


def list_models() -> None:
    rows = [[name, built_in(name).title] for name in MODELS]
    note = "`housecarlo models NAME` lists a model's parameters and outputs."
    show_table(ReportTable("Built-in models", ["model", "what it is"], rows, note, labels=2))


def describe_model(name: str) -> None:
    """Print a built-in model's parameters, outputs, presets and input tables."""
    from housecarlo.experiments.results.vocabulary import built_in_labels

    model, labels = built_in(name), built_in_labels(name)
    show_text(f"{model.name}: {model.title}", "bold")
    show_text(f"{model.source}. {'Stochastic' if model.uses_seed else 'Deterministic'}.")
    parameters = [
        [f"{name}*" if p.calibrated else name, _default(p.default), _meaning(p)] for name, p in model.parameters.items()
    ]
    note = "* calibrated, and so perturbed by default. A default of - follows from other parameters."
    header = ["name", "default", "meaning [unit; valid values]"]
    show_table(ReportTable("Parameters", header, parameters, note, labels=3, whole=True))
    outputs = [
        [name if o.kept else f"{name}+", labels.get(name, ""), ", ".join(o.dims), o.unit, o.meaning]
        for name, o in model.outputs.items()
    ]
    all_kept = all(o.kept for o in model.outputs.values())
    note = "" if all_kept else "+ stored only if the study names it under `series`."
    show_table(ReportTable("Outputs", ["name", "in reports", "over", "unit", "meaning"], outputs, note, labels=5))
    if model.presets:
        presets = [[name, preset.meaning] for name, preset in model.presets.items()]
        note = 'Write preset = "NAME" under [parameters] or in a scenario. Other values given there override its own.'
        show_table(ReportTable("Presets", ["name", "meaning"], presets, note, labels=2))
    if model.tables:
        tables = [[f"{name}.csv", ", ".join(table.columns), table.meaning] for name, table in model.tables.items()]
        note = "Name their folder under `tables`. The model's page says which go together."
        show_table(ReportTable("Tables that you can supply", ["file", "columns", "meaning"], tables, note, labels=3))


def _meaning(parameter: Parameter) -> str:
    unit = parameter.unit and f"{parameter.unit}; "
    integer = ", whole" if parameter.type == "integer" else ""
    return f"{parameter.meaning} [{unit}{parameter.allowed}{integer}]"


def _default(value: object) -> str:
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value).lower()
