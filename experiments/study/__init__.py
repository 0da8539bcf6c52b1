"""A study before it runs: its file, its factors, the contract for designs, and what its store records."""
