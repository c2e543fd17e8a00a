"""The `lotwatch` command."""
