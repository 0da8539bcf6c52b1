"""Steady states and perfect-foresight paths of any system of equations with one lag and one lead."""
