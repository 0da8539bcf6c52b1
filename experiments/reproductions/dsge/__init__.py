"""Rots and Székely (2021), "A model-based comparison of macroprudential tools"."""

from housecarlo.experiments.reproductions.dsge.claims import CLAIMS
from housecarlo.experiments.reproductions.dsge.headlines import HEADLINES
from housecarlo.experiments.reproductions.dsge.report import report
from housecarlo.experiments.reproductions.dsge.studies import studies
from housecarlo.experiments.reproductions.paper import Paper

PAPER = Paper(studies, HEADLINES, CLAIMS, report)
