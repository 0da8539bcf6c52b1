"""Readings: each turns the store of one design into tables and findings. None of them simulates."""
