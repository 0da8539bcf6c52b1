"""Carstensen (2015), "An agent-based model of the housing market: Steps toward a computational tool for policy
analysis"."""

from housecarlo.experiments.reproductions.denmark.claims import CLAIMS
from housecarlo.experiments.reproductions.denmark.headlines import HEADLINES
from housecarlo.experiments.reproductions.denmark.report import report
from housecarlo.experiments.reproductions.denmark.studies import studies
from housecarlo.experiments.reproductions.paper import Paper

PAPER = Paper(studies, HEADLINES, CLAIMS, report)
