"""The zarr store of a study. docs/reference/store.md describes its format."""
