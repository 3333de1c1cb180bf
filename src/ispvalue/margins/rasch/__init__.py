"""Intervals for effects in a Rasch model."""
