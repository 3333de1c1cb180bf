"""Pearson and Spearman correlation of each feature with one variable."""
