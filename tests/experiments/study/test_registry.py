import ast
import io
import subprocess
import sys
from collections import Counter

import pandas as pd
import pytest
from helpers import ROOT, WALK, write
from installations import Installation
from pytest import approx

TOY = {
    "__init__.py": "",
    "design.py": """
        import numpy as np
        from housecarlo.experiments.study.design import FactorDesign, Points

        class Diagonal(FactorDesign):
            name = "diagonal"
            size_key = "steps"
            steps: int = 2

            def count(self, context):
                return self.steps

            def points(self, context):
                draws = np.tile(0.5 ** np.arange(self.steps)[:, None], len(context.space.columns))
                return Points(np.zeros(self.steps, int), context.space.values(draws))

        DESIGN = Diagonal
    """,
    "results.py": """
        import pandas as pd
        from housecarlo.experiments.results.base import DesignResults

        class DiagonalResults(DesignResults):
            def slope(self):
                x, y = self.data.input("drift"), self.data.reader.output("end")
                return (y[0] - y[-1]) / (x[0] - x[-1])

            def tables(self):
                return super().tables() | {"slope": lambda outputs: pd.DataFrame({"slope": [self.slope()]})}

        RESULTS = DiagonalResults
    """,
    "report.py": """
        from housecarlo.analysis.reporting.report import Report

        def build_report(results, in_full):
            return Report([f"The slope is {results.slope():.1f}."])
    """,
    "search.py": """
        from housecarlo.experiments.study.design import Growth

        def propose(data):
            design = data.study.design
            return Growth(design.changed(steps=design.steps + 1), "One more.") if design.steps < 4 else None
    """,
}
STUDY = """
    model = "walk.py:simulate"
    parameters = {{ steps = 5 }}
    factors = {{ drift = {{ low = 0, high = 8 }} }}
    diagonal = {{ {} }}
"""


@pytest.mark.slow
def test_a_new_design_needs_one_folder_and_one_line(here):
    copy = Installation(here / "installed")
    for name, text in TOY.items():
        write(copy.package / "experiments/designs/diagonal" / name, text)
    line = '"diagonal": "housecarlo.experiments.designs.diagonal",'
    copy.edit("experiments/study/registry.py", "DESIGNS = {", "DESIGNS = {" + line)
    write("walk.py", WALK)

    def run_with(keys):
        return copy.cli("run", write("study.toml", STUDY.format(keys)), "--serial", "--out=out.zarr")

    assert "Did you mean 'steps'" in run_with("stpes = 3").err
    first = run_with("")
    assert (first.status, first.err.count("One more."), "The slope is 5.0." in first.out) == (0, 2, True), first.err
    assert "Diagonal study of walk.py:simulate: 5 runs (5 ok)" in run_with("steps = 5").out
    runs = pd.read_csv(io.StringIO(copy.cli("export", "out.zarr", "runs").out))
    assert runs["drift"].tolist() == [8, 4, 2, 1, 0.5]
    code = "import housecarlo; r = housecarlo.open('out.zarr'); r.report()\n"
    code += "print(r.table('slope').slope[0], r.replay(4).matches)"
    slope, matches = copy.python(code).out.split()
    assert (float(slope), matches) == (approx(5), "True")
    assert "The slope is 5.0." in (here / "out.html").read_text()


def test_a_study_imports_only_its_own_design():
    code = (
        "import sys; from housecarlo.experiments.study.loading import load_study;"
        "load_study({'model': lambda params, seed: {}, 'ensemble': {'runs': 1}});"
        "print({name.split('.')[3] for name in sys.modules if name.startswith('housecarlo.experiments.designs.')})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "{'ensemble'}"


def test_no_two_classes_outside_the_core_share_a_name():
    files = [
        file for layer in ("analysis", "api", "cli", "cluster", "experiments") for file in (ROOT / layer).rglob("*.py")
    ]
    names = Counter(n.name for file in files for n in ast.parse(file.read_text()).body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
