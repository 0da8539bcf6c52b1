"""Packaging this installation of housecarlo to send to a cluster."""

import shutil
import sys
from pathlib import Path

import housecarlo.core

LAYERS = ("core", "analysis", "cluster", "experiments", "cli")


def copy_package(folder: Path) -> Path:
    """Copy this installation into `folder` as one importable package, so that nodes run exactly the same code."""
    top, package = Path(str(sys.modules["housecarlo"].__file__)).parent, folder / "housecarlo"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(top, package, ignore=shutil.ignore_patterns("__pycache__", *LAYERS))
    for layer in LAYERS:
        shutil.copytree(Path(housecarlo.core.__file__).parent.parent / layer, package / layer, ignore=skip)
    return package
