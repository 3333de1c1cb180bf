"""Pairs of rows that go together or avoid each other, with both margins fixed."""
