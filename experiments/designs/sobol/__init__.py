"""Variance-based sensitivity analysis by Sobol indices."""
