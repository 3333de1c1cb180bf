"""Where compiled code and code digests are kept between runs."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir


def user_id() -> int:
    """It enters every name in the cache, so that those who share the folder share no file."""
    return os.geteuid() if hasattr(os, "geteuid") else 0


def _remove(folder: Path, maker: int) -> None:
    if os.getpid() == maker:  # and not a forked child
        shutil.rmtree(folder, ignore_errors=True)


@cache
def _temporary_root() -> Path:
    root = Path(tempfile.mkdtemp(prefix="ispvalue-"))
    atexit.register(_remove, root, os.getpid())
    return root


def cache_folder(name: str = "") -> Path:
    """In the first writable place: NUMBA_CACHE_DIR, the user's cache, or a new one."""
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("ispvalue"))):
        folder = Path(root, name).absolute()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    (folder := _temporary_root() / name).mkdir(exist_ok=True)
    return folder
