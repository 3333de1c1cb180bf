"""The analyses of users' files, a folder each. docs/development.md shows how to add one."""
