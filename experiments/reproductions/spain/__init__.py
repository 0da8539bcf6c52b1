"""Carro (2022), "Could Spain be less different? Exploring the effects of macroprudential policy on the house price
cycle"."""

from housecarlo.experiments.reproductions.paper import Paper
from housecarlo.experiments.reproductions.spain.claims import CLAIMS
from housecarlo.experiments.reproductions.spain.headlines import HEADLINES
from housecarlo.experiments.reproductions.spain.report import report
from housecarlo.experiments.reproductions.spain.studies import studies

PAPER = Paper(studies, HEADLINES, CLAIMS, report)
