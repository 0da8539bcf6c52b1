"""The `housecarlo` command."""
