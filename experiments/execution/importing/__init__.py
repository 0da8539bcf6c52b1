"""Turning a table of runs that were made elsewhere into a store."""
