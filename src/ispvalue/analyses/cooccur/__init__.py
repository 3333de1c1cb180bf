"""`ispvalue cooccur`: pairs of rows that go together or avoid each other."""
