"""The decorator that compiles a hot loop and caches the machine code.

Numba's own cache watches only the file that defines a function, so it goes stale when a callee
changes. Here the cache folder is named by a digest of that file and of all the files it imports.
"""

import hashlib
import os
import pickle
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from ispvalue.core.cache import cache_folder, user_id

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_FOLDER_NAME = re.compile(r"([\w.]+)-[0-9a-f]{16}")
_VERSIONS_KEPT = 3  # of one module, so that a few installations can share a cache
_IDLE_SECONDS = 30 * 24 * 3600

_seconds_compiling = 0.0

if hasattr(os, "register_at_fork"):  # a child would wait for ever for another thread's compilation
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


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
    texts = [str(user_id()).encode(), *(_read(each)[0] for each in sources)]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]


def _prune(root: Path) -> None:
    """Remove our folders that have long been idle, or that newer versions have replaced."""
    ours = [each for each in root.iterdir() if _FOLDER_NAME.fullmatch(each.name)]
    ours = [each for each in ours if each.stat().st_uid == user_id() and (each / "lock").exists()]
    modules: list[str] = []
    for folder in sorted(ours, key=os.path.getmtime, reverse=True):
        modules.append(folder.name.rpartition("-")[0])
        idle = time.time() - os.path.getmtime(folder)
        if modules.count(modules[-1]) > _VERSIONS_KEPT or idle > _IDLE_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


@cache
def _module_folder(module: str, source: Path) -> Path:
    folder = cache_folder(f"{module.removeprefix('ispvalue.')}-{_digest(source)}")
    with suppress(OSError):  # another process may be pruning
        is_new = not (folder / "lock").exists()
        (folder / "lock").touch()
        os.utime(folder)
        if is_new:
            _prune(folder.parent)
    return folder


@cache
def _lock(folder: Path, process: int) -> FileLock:
    """One for each process: a forked worker may not use its parent's."""
    return FileLock(folder / "lock")


@contextmanager
def _configured(**settings: object) -> Iterator[None]:
    """Numba's settings, for our code alone.

    Kernels are compiled even under NUMBA_DISABLE_JIT, since they rely on machine arithmetic.
    """
    settings["DISABLE_JIT"] = 0
    with global_compiler_lock:
        previous = {name: getattr(numba.config, name) for name in settings}
        vars(numba.config).update(settings)
        try:
            yield
        finally:
            vars(numba.config).update(previous)


@contextmanager
def _timed() -> Iterator[None]:
    """A callee's time is within its caller's, and so is not added again."""
    global _seconds_compiling
    before, start = _seconds_compiling, time.monotonic()
    yield
    _seconds_compiling = before + time.monotonic() - start


def seconds_compiling() -> float:
    """So far in this process, loading from the cache included."""
    return _seconds_compiling


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use. It releases the GIL.

    There is no fastmath: with it, last digits depend on which callees came from the cache.
    Kernels pass each other constants as np.int64(0) and the like, because Numba would compile
    the callee again for every bare literal.
    """
    folder = _module_folder(function.__module__, Path(function.__code__.co_filename))
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    with _configured(CACHE_DIR=str(folder)):
        compiled: Any = numba.njit(cache=True, **options)(function)  # type: ignore[call-overload]
    compile_unlocked = compiled.compile

    def compile_locked(signature: Any) -> Any:
        # Two jobs that save different signatures at once can cross Numba's index and data files.
        with _configured(), _timed(), _lock(folder, os.getpid()):
            try:
                return compile_unlocked(signature)
            except (EOFError, pickle.UnpicklingError):  # a cache file was cut short
                compiled.recompile()
                return compile_unlocked(signature)
            except OSError:  # the cache's disk is full, and Numba has kept the code in memory
                return compile_unlocked(signature)

    compiled.compile = compile_locked
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """A few lines that are pasted into the kernels that call them."""
    with _configured():
        return numba.njit(inline="always")(function)


def subroutine(function: F) -> F:
    """Compiled only as part of the kernels that call it, which saves a wrapper for Python.

    Called from Python it runs uncompiled; `kernel(function)` compiles it for a test.
    """
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


def borrowing(function: F) -> F:
    """A `subroutine` that neither makes nor returns arrays, and so counts no references to them.

    That saves two atomic operations for every array in every call, and some compiling.
    """
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function)


def on_first_compile(announce: Callable[[], object]) -> None:
    """Call `announce` once, as soon as a kernel turns out not to be in the cache."""
    once = cache(announce)

    class Listener(event.Listener):
        def on_start(self, event: event.Event) -> None:
            once()

        def on_end(self, event: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())
