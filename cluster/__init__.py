"""Executing runs and storing their results. This layer knows nothing of housing or of designs."""
