"""Jitter tests of lagged correlation between spike trains (Harrison 2012, section 4.3)."""
