"""Files made from a store: its report, its figures, and the Sobol study that its screening suggests."""

import os
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from housecarlo.analysis.findings import Chart, Findings
from housecarlo.core.errors import InputError, unknown
from housecarlo.experiments.bundle import relative
from housecarlo.experiments.readings.base import Reading
from housecarlo.experiments.readings.robustness import RobustnessReading
from housecarlo.experiments.stored import Stored

PathLike = str | os.PathLike[str]
FORMATS = ("png", "svg", "pdf")


def beside(stored: Stored, suffix: str) -> Path:
    """A file named after the store: next to it, or in the current folder if the store is not a folder."""
    place = str(stored.reader.place)
    path = Path(place.rstrip("/").rpartition("/")[2] if "://" in place else place)
    return path.with_name(path.name.removesuffix(".zarr") + suffix)


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None


def as_toml(study: Mapping[str, Any]) -> str:
    """Without the keys that say nothing."""

    def trimmed(table: Mapping[str, Any]) -> dict[str, Any]:
        return {key: trimmed(v) if isinstance(v, dict) else v for key, v in table.items() if v is not None}

    return tomli_w.dumps(
        trimmed({k: v for k, v in study.items() if v or k not in ("files", "parameters", "scenarios", "factors")})
    )


def write_new(path: Path, content: bytes) -> None:
    if path.exists() and (path.is_dir() or path.read_bytes() != content):
        raise InputError(f"{path} exists, and was left as it is. Name another file.")
    _write(path, content)


def write_report(reading: Reading, findings: Findings, path: PathLike | None) -> Path:
    stored, about = reading.stored, reading.stored.reader.attributes
    command = about["command"] or (
        f"# with the file below saved as study.toml in {shlex.quote(about['study_folder'])!r}\n"
        "housecarlo run study.toml --out repeat.zarr"
    )
    path = beside(stored, ".html") if path is None else Path(path)
    return write_page(path, stored.headline, findings, {"study": stored}, command)


def write_page(path: Path, title: str, findings: Findings, stores: Mapping[str, Stored], command: str) -> Path:
    """A report on one or more stores."""
    from housecarlo.analysis.report import SIGNATURE, page

    if path.is_file() and path.stat().st_size and SIGNATURE.encode() not in path.read_bytes()[:500]:
        raise InputError(f"{path} exists and is not a housecarlo report. Name another file.")
    each = [_provenance(stored) for stored in stores.values()]
    provenance = {key: "; ".join(dict.fromkeys(own[key] for own in each if key in own)) for own in each for key in own}
    studies = {name: as_toml(stored.reader.attributes["study"]) for name, stored in stores.items()}
    _write(path, page(title, findings, provenance, command, studies).encode())
    return path


def _provenance(stored: Stored) -> dict[str, str]:
    about = stored.reader.attributes
    provenance = {
        "Store": str(stored.reader.place),
        "Started": about["created"],
        "Model": " ".join(
            filter(None, [stored.study.model, about["model_source"] and f"from {about['model_source']}"])
        ),
        "Hash of code and data": about["model_hash"],
        "Study seed": str(stored.study.seed),
        "Versions": ", ".join(f"{name} {version}" for name, version in about["versions"].items()),
    }
    for place, versions in enumerate(about["earlier_versions"], 1):
        provenance[f"Earlier runs ({place})"] = ", ".join(f"{name} {version}" for name, version in versions.items())
    return provenance


def write_figure(chart: Chart, path: Path) -> None:
    from housecarlo.analysis.report import image

    _write(path, image(chart.draw(), path.suffix.removeprefix(".")))


def write_figures(findings: Findings, folder: PathLike, kind: str) -> list[Path]:
    if kind not in FORMATS:
        raise unknown("format", kind, FORMATS)
    paths: dict[str, Path] = {}
    for place, chart in enumerate(findings.charts):
        name = re.sub(r"[^\w.-]+", "_", chart.name)[:100]
        name += f"-{place}" * (name.casefold() in paths)
        paths[name.casefold()] = Path(folder) / f"{name}.{kind}"
        write_figure(chart, paths[name.casefold()])
    return list(paths.values())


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
