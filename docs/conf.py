"""The manual as a Sphinx site. Its source is the whole repository, so that links work there and on the site alike."""

from pathlib import Path

from sphinx.application import Sphinx

import housecarlo

project, author, release = "housecarlo", "The housecarlo authors", housecarlo.__version__
copyright = f"2026, {author}"

root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**"]
exclude_patterns = [".*", "build", "results", "**/.ipynb_checkpoints", "docs/results"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
add_module_names = False
napoleon_use_rtype = False

nb_execution_mode = "force"  # the notebook is kept without its outputs
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300

html_theme = "furo"
html_title = f"housecarlo {release}"
html_show_sourcelink = False


def _write_front_door(app: Sphinx, error: Exception | None) -> None:
    (Path(app.outdir) / "index.html").write_text(f'<meta http-equiv="refresh" content="0; url={root_doc}.html">')


def setup(app: Sphinx) -> None:
    from pygments.lexers import BashLexer

    app.add_lexer("console", BashLexer)  # commands are written without a prompt, so that they can be pasted
    app.connect("build-finished", _write_front_door)
