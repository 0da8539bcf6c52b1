"""Turning what a study names as its model, whether built in, a function or a program, into a `Model`."""
