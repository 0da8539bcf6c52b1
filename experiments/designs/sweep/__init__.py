"""Parameter sweeps on a Latin hypercube or a grid."""
