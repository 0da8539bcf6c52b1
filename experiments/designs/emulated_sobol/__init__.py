"""Sobol indices from an emulator, which needs far fewer runs than pick-freeze."""
