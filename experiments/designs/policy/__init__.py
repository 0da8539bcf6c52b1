"""Policy calibration: the value of one instrument at which an output's mean meets a target."""
