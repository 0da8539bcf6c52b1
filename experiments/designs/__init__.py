"""Designs: each turns its table of a study file into points to run."""
