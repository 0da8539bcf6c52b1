"""Estimators of which inputs matter: Sobol indices, regressions, Morris's method and given-data measures."""
