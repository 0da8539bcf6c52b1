"""Robustness tests: many parameters perturbed at once, and compared with a baseline."""
