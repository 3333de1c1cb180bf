"""The `ispvalue` command."""
