"""The decorator that compiles a hot loop and caches the machine code.

Numba's own cache watches only the file that defines a function, so it goes stale when a callee
changes. Here the cache folder is named by a digest of the function's subpackage and of `core`.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("ispvalue"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="ispvalue-"))
    return root


@cache
def _cache_lock(package: Path) -> FileLock:
    digest = hashlib.sha256()
    for folder in (Path(__file__).parent, package):
        for source in sorted(folder.glob("*.py")):
            digest.update(source.read_bytes())
    folder = _cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"
    folder.mkdir(exist_ok=True)
    return FileLock(folder / "lock")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use. It releases the GIL.

    There is no fastmath: with it, last digits depend on which callees came from the cache.
    Kernels pass each other constants as np.int64(0) and the like, because Numba would compile
    the callee again for every bare literal.
    """
    lock = _cache_lock(Path(function.__code__.co_filename).parent)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(Path(lock.lock_file).parent)  # type: ignore[attr-defined]
    try:
        compiled: Any = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return compiled
    compile_unlocked = compiled.compile

    def compile_locked(signature: Any) -> Any:
        # Two jobs that save different signatures at once can cross Numba's index and data files.
        with global_compiler_lock, lock:
            try:
                return compile_unlocked(signature)
            except (EOFError, pickle.UnpicklingError):  # a cache file was cut short
                compiled.recompile()
                return compile_unlocked(signature)

    compiled.compile = compile_locked
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """A few lines that are pasted into the kernels that call them."""
    return numba.njit(inline="always")(function)
