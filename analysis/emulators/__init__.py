"""Emulators: statistical models that are fitted to some runs and predict the outputs of others."""
