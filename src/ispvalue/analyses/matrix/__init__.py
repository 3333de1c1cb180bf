"""The fixed-margin test of a binary matrix."""
