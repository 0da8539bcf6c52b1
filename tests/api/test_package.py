import re
import shutil
import subprocess
import sys
import zipfile

from helpers import ROOT, write

import housecarlo
from housecarlo.cluster.installation import LAYERS


def test_every_public_name_is_there_and_documented():
    manual = (ROOT / "docs/guides/python.md").read_text()
    for name in housecarlo.__all__:
        assert getattr(housecarlo, name)
        assert re.search(rf"^\|[^|]*`{name}[(`]", manual, re.MULTILINE), name


def test_the_wheel_holds_every_source_file_under_housecarlo(here):
    for folder in (*LAYERS, "api"):
        shutil.copytree(ROOT / folder, here / folder, ignore=shutil.ignore_patterns("__pycache__"))
    sources = {
        f"housecarlo/{p.relative_to(here).as_posix().removeprefix('api/')}" for p in here.rglob("*") if p.is_file()
    }
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, here)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation"], check=True, capture_output=True)
    names = zipfile.ZipFile(next((here / "dist").glob("*.whl"))).namelist()
    assert {name for name in names if ".dist-info/" not in name} == sources


def test_a_type_checker_finds_the_package_from_another_folder(here):
    write("use.py", "import housecarlo\nimport housecarlo.core.errors\nimport housecarlo.absent")
    command = [sys.executable, "-m", "mypy", "--follow-imports=skip", "use.py"]
    found = subprocess.run(command, capture_output=True, text=True).stdout
    assert re.findall(r"use.py:(\d): error", found) == ["3"], found
