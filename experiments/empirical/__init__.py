"""Statistics of a user's own data, which become the targets of a calibration."""
