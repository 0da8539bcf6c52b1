import os
import shutil
import subprocess
import sys

import pytest
from helpers import write

from housecarlo.cluster.ray_session import copy_package

TOY = """
from housecarlo.core.contract import Model
from housecarlo.core.jit import entry
from housecarlo.core.toy.rules import price

@entry
def total():
    return price()

MODEL = Model("toy", lambda params, seed: {"total": total()}, kernels=(total,))
"""
RULES = """
from housecarlo.core.annuity import annuity_value
from housecarlo.core.jit import rule

@rule
def price():
    return 100 + annuity_value(0.0, 2)
"""
PROBE = """
from housecarlo.cluster.kernel_cache import compile_once, needs_compiling
from housecarlo.core.toy import MODEL, total
cold = needs_compiling(MODEL)
compile_once(MODEL)
print(total(), cold, sum(total.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_an_edit_to_any_kernel_file_recompiles_and_nothing_else_does(here):
    core = copy_package(here) / "core"
    write(core / "toy/__init__.py", TOY)
    write(core / "toy/rules.py", RULES)
    environment = os.environ | {"HOUSECARLO_CACHE": str(here / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def probe():
        return subprocess.check_output([sys.executable, "-c", PROBE], env=environment, text=True).split()

    assert probe() == ["102.0", "True", "0"]
    assert probe() == ["102.0", "False", "1"]
    shutil.copytree(core.parent, here / "second/housecarlo", copy_function=shutil.copy)
    second = subprocess.check_output([sys.executable, "-c", PROBE], env=environment, text=True, cwd=here / "second")
    assert second.split() == ["102.0", "False", "1"], "another copy of the same code shares the kernels"
    write(core / "toy/rules.py", RULES.replace("100", "200"))
    assert probe() == ["202.0", "True", "0"]
    shared = core / "annuity.py"
    shared.write_text(shared.read_text().replace("return float(periods)", "return float(periods + 1)"))
    assert probe() == ["203.0", "True", "0"]
    for file in (here / "cache").rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert probe() == ["203.0", "False", "0"]
