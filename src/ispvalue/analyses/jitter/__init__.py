"""Jitter tests of a recording."""
