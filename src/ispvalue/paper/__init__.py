"""The studies of Harrison (2012), a folder each."""
