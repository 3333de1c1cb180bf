"""The decorator that compiles a hot loop and caches the machine code.

Numba's own cache watches only the file that defines a function, so it goes stale when a callee
changes. Here the cache folder is named by a digest of that file and of all the files it imports.
"""

import atexit
import hashlib
import os
import pickle
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_FOLDER_NAME = re.compile(r"([\w.]+)-[0-9a-f]{16}")
_VERSIONS_KEPT = 3  # of one module, so that a few installations can share a cache
_IDLE_SECONDS = 30 * 24 * 3600


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("ispvalue"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        root = Path(tempfile.mkdtemp(prefix="ispvalue-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A module's text, and the package's modules that it imports from."""
    text = source.read_bytes()
    modules = re.findall(r"^from ispvalue\.([\w.]+) import", text.decode(), re.MULTILINE)
    paths = (_PACKAGE.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    return text, [path for path in paths if path.exists()]


def _digest(source: Path) -> str:
    sources = [source]
    for each in sources:
        sources += [path for path in _read(each)[1] if path not in sources]
    return hashlib.sha256(b"".join(_read(each)[0] for each in sources)).hexdigest()[:16]


def _prune(root: Path) -> None:
    """Remove our folders that have long been idle, or that newer versions have replaced."""
    ours = [each for each in root.iterdir() if _FOLDER_NAME.fullmatch(each.name)]
    ours = [each for each in ours if (each / "lock").exists()]
    modules: list[str] = []
    for folder in sorted(ours, key=os.path.getmtime, reverse=True):
        modules.append(folder.name.rpartition("-")[0])
        idle = time.time() - os.path.getmtime(folder)
        if modules.count(modules[-1]) > _VERSIONS_KEPT or idle > _IDLE_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


@cache
def _cache_lock(module: str, source: Path) -> FileLock:
    folder = _cache_root() / f"{module.removeprefix('ispvalue.')}-{_digest(source)}"
    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    with suppress(OSError):  # another process may be pruning, or own the folder
        (folder / "lock").touch()
        os.utime(folder)
        if is_new:
            _prune(folder.parent)
    return FileLock(folder / "lock")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use. It releases the GIL.

    There is no fastmath: with it, last digits depend on which callees came from the cache.
    Kernels pass each other constants as np.int64(0) and the like, because Numba would compile
    the callee again for every bare literal.
    """
    lock = _cache_lock(function.__module__, Path(function.__code__.co_filename))
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(Path(lock.lock_file).parent)  # type: ignore[attr-defined]
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)  # type: ignore[call-overload]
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


def subroutine(function: F) -> F:
    """Compiled only as part of the kernels that call it, which saves a wrapper for Python.

    Called from Python it runs uncompiled; `kernel(function)` compiles it for a test.
    """
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


def on_first_compile(announce: Callable[[], object]) -> None:
    """Call `announce` once, as soon as a kernel turns out not to be in the cache."""
    once = cache(announce)

    class Listener(event.Listener):
        def on_start(self, event: event.Event) -> None:
            once()

        def on_end(self, event: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())
