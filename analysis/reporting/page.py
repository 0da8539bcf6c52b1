"""Rendering a report as one self-contained HTML page."""

import base64
import io
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from housecarlo.analysis.reporting.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIGNATURE = '<meta name="generator" content="housecarlo">'
MOST_ROWS = 200
_DOTS_PER_INCH = 150


def image(figure: "Figure", kind: str) -> bytes:
    """Return the bytes of a figure as "png", "svg" or "pdf"."""
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # such as a glyph that the font lacks
        figure.savefig(content, format=kind, dpi=_DOTS_PER_INCH)
    return content.getvalue()


def page(title: str, report: Report, provenance: Mapping[str, str], command: str, studies: Mapping[str, str]) -> str:
    """Render a report with its figures embedded, its provenance, and the command and studies that repeat it.

    Every value is escaped, and the page allows no script and no outside resource.
    """
    pictures = []
    for chart in report.charts:
        figure = chart.draw()
        pictures.append((chart, base64.b64encode(image(figure, "png")).decode(), round(96 * figure.get_figwidth())))
    return _render(
        "report.html", title, report, pictures=pictures, provenance=provenance, command=command, studies=studies
    )


def fragment(title: str, report: Report) -> str:
    """Render a report's tables and sentences alone, as HTML for a notebook."""
    return _render("notebook.html", title, report)


def _render(template: str, title: str, report: Report, **others: object) -> str:
    templates = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)
    return templates.get_template(template).render(title=title, report=report, most_rows=MOST_ROWS, **others)
