"""Every group against the rest, or against a reference."""
