"""Permutation tests of a table of features."""
