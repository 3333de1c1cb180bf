"""Snakemake finds `--logger ispvalue` by this package's name."""

from ispvalue.cli.progress import LogHandler

__all__ = ["LogHandler"]
