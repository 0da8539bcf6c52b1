"""The model contract, random streams and the built-in models. Pure: no I/O and no global state."""

VERSION = "0.2.0"
