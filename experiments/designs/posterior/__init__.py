"""Bayesian calibration: a posterior for the parameters, from waves of runs and emulated moments."""
