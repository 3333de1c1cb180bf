"""Runs a recipe's stages: in one process for the command, and as jobs for Snakemake."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# The copy in the wheel, or the checkout in an editable installation.
_HOME = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = str(_HOME / "Snakefile")
