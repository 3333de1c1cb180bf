"""Savings for processes that are ours alone: the command and the workflow's jobs.

Together they take about a second off each. A library would have no right to them.
"""

import atexit
import gc
import sys
from collections.abc import Callable

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000
_BLAS = "scipy.linalg.cython_blas"


def collect_garbage_seldom() -> None:
    """Importing pandas and Numba makes many objects and no garbage."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def load_numba(announce_compiling: Callable[[], object]) -> None:
    """Numba imports scipy.linalg only to choose a way for np.convolve, which no kernel calls."""
    from ispvalue.core.compiling import on_first_compile

    on_first_compile(announce_compiling)
    if _BLAS not in sys.modules:
        sys.modules[_BLAS] = None  # type: ignore[assignment]
        try:
            import numba.np.arraymath  # noqa: F401
        finally:
            del sys.modules[_BLAS]
