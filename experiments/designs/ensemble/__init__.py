"""Monte Carlo ensembles: the same parameters on many seeds."""
