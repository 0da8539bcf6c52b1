"""Statistics of series over time: cycles, turning points, stationarity and vector autoregressions."""
