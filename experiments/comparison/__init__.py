"""One tightening put to several models: who takes part, what each one says, and whether they agree."""
