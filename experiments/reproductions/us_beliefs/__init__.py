"""Jacobson (2025), "Beliefs, aggregate risk, and the U.S. housing boom"."""

from housecarlo.experiments.reproductions.paper import Paper
from housecarlo.experiments.reproductions.us_beliefs.claims import CLAIMS
from housecarlo.experiments.reproductions.us_beliefs.headlines import HEADLINES
from housecarlo.experiments.reproductions.us_beliefs.report import report
from housecarlo.experiments.reproductions.us_beliefs.studies import studies

PAPER = Paper(studies, HEADLINES, CLAIMS, report)
