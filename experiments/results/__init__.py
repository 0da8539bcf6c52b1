"""A store as analyses see it, the contract for a design's results, and the files written from them."""
