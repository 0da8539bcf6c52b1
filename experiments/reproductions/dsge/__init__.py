"""Rots and Székely (2021), "A model-based comparison of macroprudential tools"."""

from housecarlo.experiments.reproductions.claims import Paper
from housecarlo.experiments.reproductions.dsge.claims import CLAIMS
from housecarlo.experiments.reproductions.dsge.report import report
from housecarlo.experiments.reproductions.dsge.studies import studies

PAPER = Paper(studies, CLAIMS, report)
