"""Running studies: here or as jobs, in full or as a dry run, and repeating a stored run."""
