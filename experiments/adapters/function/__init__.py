"""Calling a user's Python function as it is written, and reading what it returns."""
