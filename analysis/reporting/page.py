"""Rendering a report as one self-contained HTML page."""

import base64
import hashlib
import io
import warnings
from collections.abc import Mapping
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from housecarlo.analysis.reporting.report import Chart, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIGNATURE = '<meta name="generator" content="housecarlo">'
MOST_ROWS = 200
_MOST_VARIED = 6  # on the first screen
_TABLE_WIDTH = 120  # characters, which fit across A4
_WIDEST_ON_A_PHONE = 560
_DOTS_PER_INCH = 150


def image(figure: "Figure", kind: str) -> bytes:
    """Return the bytes of a figure as "png", "svg" or "pdf"."""
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # such as a glyph that the font lacks
        figure.savefig(content, format=kind, dpi=_DOTS_PER_INCH)
    return content.getvalue()


class _Picture(NamedTuple):
    chart: Chart
    png: str
    width: int  # in pixels on a screen

    @property
    def is_wide(self) -> bool:
        return self.width > _WIDEST_ON_A_PHONE


def _picture(chart: Chart) -> _Picture:
    figure = chart.draw()
    return _Picture(chart, base64.b64encode(image(figure, "png")).decode(), round(100 * figure.get_figwidth()))


def page(title: str, report: Report, provenance: Mapping[str, str], command: str, studies: Mapping[str, str]) -> str:
    """Render a report with its figures embedded, its provenance, and the command and studies that repeat it.

    `title` heads the page unless the report has its own. Every value is escaped. The page allows no outside resource,
    and no script but that of the what-if panel, which it knows by its hash.
    """
    pictures = list(map(_picture, sorted(report.charts, key=lambda chart: not chart.is_main)))
    script = (files(__package__) / "what_if.js").read_text("utf-8")
    return _render(
        "report.html",
        title,
        report,
        main=pictures[0] if pictures else None,
        pictures=pictures[1:],
        most_varied=_MOST_VARIED,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        provenance=provenance,
        command=command,
        studies=studies,
    )


def fragment(title: str, report: Report) -> str:
    """Render a report's tables and sentences alone, as HTML for a notebook."""
    return _render("notebook.html", title, report)


def _render(template: str, title: str, report: Report, **others: object) -> str:
    templates = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)
    limits = {"most_rows": MOST_ROWS, "table_width": _TABLE_WIDTH}
    return templates.get_template(template).render(title=title, report=report, **limits, **others)
