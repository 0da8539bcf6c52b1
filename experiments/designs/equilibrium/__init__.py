"""Tests of stationarity and ergodicity."""
