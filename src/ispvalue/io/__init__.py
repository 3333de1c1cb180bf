"""Readers of users' files, and the HDF5 store."""
