"""One module for each format that says more than a plain table does."""
