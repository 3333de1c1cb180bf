"""Correlation of every feature of a table with one variable."""
