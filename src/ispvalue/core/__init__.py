"""Estimators, multiplicity, random streams and the helpers that compiled samplers share."""
