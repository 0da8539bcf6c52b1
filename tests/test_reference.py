"""The manual's reference is up to date, and leaves nothing out."""

import dataclasses
import re
import runpy
import typing
from types import SimpleNamespace

import pytest
from helpers import ROOT

import housecarlo
from housecarlo.experiments.schema import ConfigModel
from housecarlo.experiments.study.registry import design_classes
from housecarlo.experiments.study.study_file import StudyFile

REFERENCE = ROOT / "docs/reference"
generate = SimpleNamespace(**runpy.run_path(str(REFERENCE / "generate.py")))

# The fields that housecarlo fills in itself, by class. Every other one needs a docstring.
FILLED_IN = {
    "StudyFile": {"design"},
    "Factor": {"left_out"},
    "Calibration": {"targets_file"},
    "Posterior": {"targets_file", "first_budget"},
    "Frontier": {"first_budget", "random"},
}


def keys_of(table):
    fields = {field.alias or name: field for name, field in table.model_fields.items()}
    return {key: field for key, field in fields.items() if key not in FILLED_IN.get(table.__name__, ())}


def tables_in(annotation):
    inner = typing.get_args(annotation)
    if isinstance(annotation, type) and issubclass(annotation, ConfigModel):
        yield annotation
        inner = [field.annotation for field in keys_of(annotation).values()]
    for own in inner:
        yield from tables_in(own)


TABLES = list(dict.fromkeys(table for root in (StudyFile, *design_classes()) for table in tables_in(root)))


@pytest.mark.parametrize("name", ["study-keys.md", "commands.md"])
def test_the_committed_page_is_the_generated_one(name):
    assert (REFERENCE / name).read_text(encoding="utf-8") == generate.pages()[name], "run `make docs`"


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.__name__)
def test_every_key_of_a_study_is_described(table):
    headings = {section.table: section.heading for section in generate.SECTIONS}
    assert table in headings, "add it to SECTIONS in docs/reference/generate.py"
    section = generate.study_keys_page().partition(f"# {headings[table]}\n")[2].partition("\n#")[0]
    introduction, _, rows = section.partition("| Key |")
    described = re.findall(r"^\| `(\w+)` \| .+ \| .* \| [A-Z].+\. \|$", rows, re.MULTILINE)
    assert sorted(described) == sorted(keys_of(table)), "give each field a docstring on the line below it"
    assert introduction.strip(), "introduce the table in a second paragraph of its class's docstring"


def test_every_argument_and_option_is_described():
    rows = re.findall(r"^\| `.*", generate.commands_page(), re.MULTILINE)
    assert len(rows) > 100
    assert [row for row in rows if not re.search(r" \| [A-Z].+\. \|$", row) or " None` |" in row] == []


def test_every_public_name_is_on_the_python_page():
    page = (REFERENCE / "python.md").read_text(encoding="utf-8")
    names = re.findall(r"^\.\. (?:auto\w+:: housecarlo\.|py:data:: )(\w+)$", page, re.MULTILINE)
    assert sorted(names) == sorted(housecarlo.__all__)


@pytest.mark.parametrize(
    "function", [housecarlo.estimate, housecarlo.cycles, housecarlo.var, housecarlo.Results.replay]
)
def test_every_attribute_of_a_returned_object_is_on_the_python_page(function):
    returned, page = function.__annotations__["return"], (REFERENCE / "python.md").read_text(encoding="utf-8")
    section = page.partition(f"autoclass:: {returned.__module__}.{returned.__name__}()")[2].partition("\n#")[0]
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\| (.*?) \|", section, re.MULTILINE)))
    properties = [name for name, value in vars(returned).items() if isinstance(value, property)]
    assert sorted(listed) == sorted([field.name for field in dataclasses.fields(returned)] + properties)
