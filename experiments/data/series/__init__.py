"""Reading dated series from a table as its publisher ships it. `reading.read_series` is the way in."""
