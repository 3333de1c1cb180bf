"""Permutation tests: a folder for each design, beside what they share."""
