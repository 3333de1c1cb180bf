"""P-values and bounds that need no draws."""
