"""Mérő et al. (2022), "A high resolution agent-based model of the Hungarian housing market"."""

from housecarlo.experiments.reproductions.claims import Paper
from housecarlo.experiments.reproductions.hungary.claims import CLAIMS
from housecarlo.experiments.reproductions.hungary.report import report
from housecarlo.experiments.reproductions.hungary.studies import studies

PAPER = Paper(studies, CLAIMS, report)
