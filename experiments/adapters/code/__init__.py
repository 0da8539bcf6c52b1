"""The code of a user's model: which files it has, how they reach the nodes, and whether it has changed."""
