"""The verification of the studies' measures, and the calibration of every method."""
