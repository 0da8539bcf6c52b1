"""The method of simulated moments: its loss, the searches that minimise it, and root finding for policies."""
