"""Two groups: independent, paired or in strata (Harrison 2012, section 4.1)."""
