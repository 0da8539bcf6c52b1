"""Carstensen (2015), "An agent-based model of the housing market: Steps toward a computational tool for policy
analysis"."""

from housecarlo.experiments.reproductions.claims import Paper
from housecarlo.experiments.reproductions.denmark.claims import CLAIMS
from housecarlo.experiments.reproductions.denmark.report import report
from housecarlo.experiments.reproductions.denmark.studies import studies

PAPER = Paper(studies, CLAIMS, report)
