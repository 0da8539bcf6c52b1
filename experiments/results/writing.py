"""Writing the files that are made from stores: reports, figures and studies."""

import os
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from housecarlo.analysis.reporting.report import Chart, Report
from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.results.base import DesignResults
from housecarlo.experiments.results.study_data import StudyData

PathLike = str | os.PathLike[str]
FORMATS = ("png", "svg", "pdf")


def beside(data: StudyData, suffix: str) -> Path:
    """Return a path named after the store: next to it, or in the current folder if the store is in a bucket."""
    location = str(data.reader.location)
    path = Path(location.rstrip("/").rpartition("/")[2] if "://" in location else location)
    return path.with_name(path.name.removesuffix(".zarr") + suffix)


_NONE = "<None, which only a study written in Python can hold>"


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None


def as_toml(study: Mapping[str, Any]) -> str:
    """Return a study as the text of a TOML file, without the keys that are None or empty."""

    def trimmed(value: Any) -> Any:
        if isinstance(value, list):
            return [_NONE if item is None else trimmed(item) for item in value]
        return {key: trimmed(v) for key, v in value.items() if v is not None} if isinstance(value, dict) else value

    return tomli_w.dumps(
        trimmed({k: v for k, v in study.items() if v or k not in ("files", "parameters", "scenarios", "factors")})
    )


def write_new(path: Path, content: bytes) -> None:
    """Write a file, or raise an InputError if one with other content is there already."""
    if path.exists() and (path.is_dir() or path.read_bytes() != content):
        raise InputError(f"{path} exists, and was left as it is. Name another file.")
    _write(path, content)


def write_report(results: DesignResults, report: Report, path: PathLike | None) -> Path:
    """Write one store's HTML report, beside the store by default, and return its path."""
    data, about = results.data, results.data.metadata
    command = about.command or (
        f"# with the file below saved as study.toml in {shlex.quote(about.study_folder)!r}\n"
        "housecarlo run study.toml --out repeat.zarr"
    )
    path = beside(data, ".html") if path is None else Path(path)
    if path.suffix[1:].lower() in FORMATS:
        raise InputError(f"a report is HTML, so it cannot be {path}. Its figures can be saved apart in that format.")
    return write_page(path, data.headline, report, {"study": data}, command)


def write_page(path: Path, title: str, report: Report, stores: Mapping[str, StudyData], command: str) -> Path:
    """Write an HTML report on any number of stores, with their provenance. Only an earlier report is overwritten."""
    from housecarlo.analysis.reporting.page import SIGNATURE, page

    if path.is_file() and path.stat().st_size and SIGNATURE.encode() not in path.read_bytes()[:500]:
        raise InputError(f"{path} exists and is not a housecarlo report. Name another file.")
    each = [_provenance(data) for data in stores.values()]
    provenance = {key: "; ".join(dict.fromkeys(own[key] for own in each if key in own)) for own in each for key in own}
    studies = {name: as_toml(data.study.as_dict()) for name, data in stores.items() if not data.metadata.imported}
    _write(path, page(title, report, provenance, command, studies).encode())
    return path


def _provenance(data: StudyData) -> dict[str, str]:
    about = data.metadata
    provenance = {
        "Store": str(data.reader.location),
        "Started": about.created,
        "Model": " ".join(filter(None, [data.study.model, about.model_source and f"from {about.model_source}"])),
        "Hash of code and data": about.model_hash,
        "Seed of the analyses" if about.imported else "Study seed": str(data.study.seed),
        "Versions": ", ".join(f"{name} {version}" for name, version in about.versions.items()),
    }
    for index, versions in enumerate(about.earlier_versions, 1):
        provenance[f"Earlier runs ({index})"] = ", ".join(f"{name} {version}" for name, version in versions.items())
    return provenance


def write_figure(chart: Chart, path: Path) -> None:
    from housecarlo.analysis.reporting.page import image

    _write(path, image(chart.draw(), path.suffix.removeprefix(".")))


def write_figures(report: Report, folder: PathLike, kind: str) -> list[Path]:
    """Save each of a report's figures in `folder`, in the format `kind`, and return their paths."""
    if kind not in FORMATS:
        raise unknown_name_error("format", kind, FORMATS)
    paths: dict[str, Path] = {}
    for index, chart in enumerate(report.charts):
        name = re.sub(r"[^\w.-]+", "_", chart.name)[:100]
        if name.casefold() in paths:
            name += f"-{index}"
        paths[name.casefold()] = Path(folder) / f"{name}.{kind}"
        write_figure(chart, paths[name.casefold()])
    return list(paths.values())
