"""Each paper as a list of claims, with the studies that measure them."""
