"""The designs, one folder each. `study/registry.py` lists them and says what a folder holds."""
