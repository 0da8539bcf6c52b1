"""Turning each kind of file, and pandas' frames, into a grid of cells."""
