"""The Sobol study that a robustness study's screening suggests."""

from pathlib import Path
from typing import Any

from housecarlo.core.errors import InputError
from housecarlo.experiments.bundle import relative
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.robustness import RobustnessReading
from housecarlo.experiments.writing import PathLike, as_toml, beside, write_new


def write_sobol_study(reading: Reading, path: PathLike | None, top: int, samples: int) -> Path:
    """The same model and setting, with the top parameters varied as widely as the largest perturbation did."""
    stored = reading.stored
    if not isinstance(reading, RobustnessReading):
        raise InputError(f"screening needs the store of a [robustness] study, not of [{stored.study.design.name}].")
    if top < 1 or samples < 2:
        raise InputError("top must be at least 1, and samples at least 2.")
    ranking = reading.screening.ranking
    if ranking.empty:
        raise InputError(reading.screening.shortage() or "no output varies, so there is nothing to rank.")
    path = beside(stored, "-sobol.toml") if path is None else Path(path)
    study = {key: value for key, value in stored.reader.attributes["study"].items() if key != "robustness"}
    study = _moved(study, Path(stored.reader.attributes["study_folder"]), path.resolve().parent)
    if stored.reader.attributes["model_source"]:  # a built-in model knows its defaults
        study["parameters"] = {
            n: v for n, v in study["parameters"].items() if n in stored.reader.attributes["departures"]
        }
    study["sobol"] = {"samples": samples}
    study["factors"] = {name: {"spread": reading.levels[-1]} for name in ranking["parameter"][:top]}
    text = f"# The parameters that screening ranked highest, the first first.\n{as_toml(study)}".encode()
    write_new(path, text)
    return path


def _moved(study: dict[str, Any], old: Path, new: Path) -> dict[str, Any]:
    """`study`, for a file in another folder."""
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
