"""What the analyses of a table of features share."""
