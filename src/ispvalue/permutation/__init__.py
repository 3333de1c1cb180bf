"""Two-group permutation tests (Harrison 2012, section 4.1)."""
