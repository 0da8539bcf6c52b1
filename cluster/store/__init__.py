"""The zarr store of a study. docs/store.md describes its format."""
