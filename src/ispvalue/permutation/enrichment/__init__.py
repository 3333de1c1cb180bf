"""Gene-set enrichment: is a set placed in a ranking as a random set of its size would be?"""
