"""Executing runs and storing their results. Knows nothing of housing or of designs."""
