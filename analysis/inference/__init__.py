"""Tests and intervals that compare groups of runs: scenarios, perturbations and models."""
