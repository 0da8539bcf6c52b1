"""The analysis of a sample of runs through an emulator, which emulator studies, sweeps and imported runs share."""
