"""Mérő et al. (2022), "A high resolution agent-based model of the Hungarian housing market"."""

from housecarlo.experiments.reproductions.hungary.claims import CLAIMS
from housecarlo.experiments.reproductions.hungary.headlines import HEADLINES
from housecarlo.experiments.reproductions.hungary.report import report
from housecarlo.experiments.reproductions.hungary.studies import studies
from housecarlo.experiments.reproductions.paper import Paper

PAPER = Paper(studies, HEADLINES, CLAIMS, report)
