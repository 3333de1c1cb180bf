"""Snakemake's copies of outputs that are marked `update`, which it puts back if their job fails."""

import os
from collections.abc import Iterable
from pathlib import Path

_STATE = Path(".snakemake")


def _backup(path: str) -> Path:
    relative = Path(path).relative_to(Path(path).anchor)
    return Path(os.path.normpath(_STATE / "backups" / relative))


def can_back_up(path: str) -> bool:
    """The copy of ../../file would land among the user's own files."""
    return _backup(path).is_relative_to(_STATE)


def drop_backups(paths: Iterable[str]) -> None:
    """Once the files are about to be replaced, an old one must not come back among the new."""
    for path in filter(can_back_up, paths):
        _backup(path).unlink(missing_ok=True)
