"""From users' arrays to runs of tied values."""
