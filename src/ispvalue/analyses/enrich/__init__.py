"""Gene-set enrichment in a ranking."""
