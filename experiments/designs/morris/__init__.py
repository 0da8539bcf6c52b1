"""Screening by Morris's method of elementary effects."""
