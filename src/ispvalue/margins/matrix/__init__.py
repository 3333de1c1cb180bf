"""The test of a whole binary matrix with fixed margins."""
