"""The recorded figures behind each paper's headline results.

After a deliberate change to a model, `python tests/support/headline_figures.py MODEL...` measures them again. It uses
the stores of `housecarlo reproduce MODEL`, and runs only the studies that a headline rests on.
"""

import json
import sys
from pathlib import Path

import housecarlo
from housecarlo.experiments.reproductions.reproduce import folder_for, paper_of
from housecarlo.experiments.results.opening import open_results

RECORD = Path(__file__).parent.parent / "fixtures" / "headline_figures.json"


def behind_headlines(model):
    paper = paper_of(model)
    return [c for c in paper.claims if not c.is_input and any(line.rests_on(c.name) for line in paper.headlines)]


def studies_behind_headlines(model):
    return sorted({claim.study for claim in behind_headlines(model)})


def recorded():
    """Each claim's row of the scorecard, by model."""
    return json.loads(RECORD.read_text())


def record(model):
    by_study = {}
    for name in studies_behind_headlines(model):
        store = folder_for(model, None) / f"{name}.zarr"
        housecarlo.run(paper_of(model).studies(False)[name], store)
        by_study[name] = open_results(store)
    fields = ("measured", "standard_error", "verdict", "evidence", "weak")
    scores = [claim.scored(by_study) for claim in behind_headlines(model)]
    rows = {score["claim"]: {field: score[field] for field in fields} for score in scores}
    RECORD.write_text(json.dumps((recorded() if RECORD.exists() else {}) | {model: rows}, indent=1) + "\n")


if __name__ == "__main__":
    for model in sys.argv[1:]:
        record(model)
