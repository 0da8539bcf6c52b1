"""Writing the Sobol study that a robustness study's screening suggests."""

from pathlib import Path
from typing import Any

from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.code.bundle import relative
from housecarlo.experiments.designs.robustness.results import RobustnessResults
from housecarlo.experiments.designs.robustness.screening_report import too_few_runs_warning
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.writing import PathLike, as_toml, beside, write_new
from housecarlo.experiments.study.sobol_keys import sobol_keys


def write_sobol_study(
    results: DesignResults, path: PathLike | None, top: int, samples: int, method: str, runs: int | None
) -> Path:
    """Write a Sobol study of the `top` parameters by screening, and return its path.

    It keeps the model and its settings, and varies those parameters as widely as the largest perturbation did.
    """
    data = results.data
    if not isinstance(results, RobustnessResults):
        raise InputError(f"screening needs the store of a [robustness] study, not of [{data.study.design.name}].")
    if top < 1 or samples < 2:
        raise InputError("top must be at least 1, and samples at least 2.")
    ranking = results.screening.ranking
    if ranking.empty:
        raise InputError(too_few_runs_warning(results.screening) or "no output varies, so there is nothing to rank.")
    path = beside(data, "-sobol.toml") if path is None else Path(path)
    study = {key: value for key, value in data.study.as_dict().items() if key != "robustness"}
    study = _relocate(study, Path(data.metadata.study_folder), path.resolve().parent)
    if data.metadata.model_source:  # a built-in model knows its defaults
        study["parameters"] = {n: v for n, v in study["parameters"].items() if n in data.metadata.departures}
    study["sobol"] = sobol_keys(method, samples, runs, default_samples=256)
    study["factors"] = {name: {"spread": results.levels[-1]} for name in ranking["parameter"][:top]}
    text = f"# The parameters that screening ranked highest, the first first.\n{as_toml(study)}".encode()
    write_new(path, text)
    return path


def _relocate(study: dict[str, Any], old: Path, new: Path) -> dict[str, Any]:
    """Return a study from the folder `old` with its relative paths rewritten for the folder `new`."""
    file, _, function = study["model"].rpartition(":")
    moved = study | {"files": [relative(old / name, new) for name in study["files"]]}
    if (study["files"] or "program" in study) and old != new:
        raise InputError(f"this model reads files relative to its study, so write the new study in {old}.")
    if file and not file.endswith(".py") and (old / f"{file}.py").is_file():
        file += ".py"
    if file.endswith(".py"):
        moved["model"] = f"{relative(old / file, new)}:{function}"
    if "tables" in study:
        moved["tables"] = {name: relative(old / table, new) for name, table in study["tables"].items()}
    return moved
