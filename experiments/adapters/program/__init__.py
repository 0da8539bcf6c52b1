"""Running a program in another language as a model."""
