"""Runs a recipe's stages: in one process for the command, and as jobs for Snakemake."""
