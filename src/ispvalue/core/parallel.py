"""Spread independent pieces of work over threads. The kernels release the GIL."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from ispvalue.core.checks import check_count
from ispvalue.core.compiling import seconds_compiling
from ispvalue.core.progress import Progress

T = TypeVar("T")

_PIECES_PER_THREAD = 16
_PILOT_SHARE = 8  # the first pieces are this much smaller, so that the pace is soon known
_MAX_THREADS = 1024


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """How work is run. It has no effect on results."""

    threads: int = 1
    progress: bool = False
    forecast: Callable[[float], object] | None = None  # as for `Progress`

    @classmethod
    def checked(cls, threads: Any, progress: bool) -> "Workers":
        if threads is None:
            return cls(available_threads(), progress)
        return cls(check_count("threads", threads, 1, _MAX_THREADS), progress)

    def map(self, work: Callable[[Any], T], items: Any, largest: int, unit: str) -> Sequence[T]:
        """`work` on consecutive slices of `items`, at least one, of at most `largest` each."""
        is_plain = self.threads == 1 and not self.progress
        even = len(items) if is_plain else -(-len(items) // (_PIECES_PER_THREAD * self.threads))
        size = max(1, min(largest, even))
        pilot = -(-size // _PILOT_SHARE) if self.progress and size > 1 else 0
        starts = [*range(0, pilot * self.threads, pilot or 1)]
        starts += range(pilot * self.threads, max(len(items), 1), size)
        pieces = [items[start:stop] for start, stop in pairwise([*starts, len(items)])]
        if len(pieces) == 1 or is_plain:
            return [work(piece) for piece in pieces]

        def timed(piece: Any) -> tuple[T, float]:
            start = _working_clock()
            return work(piece), max(_working_clock() - start, 0.0)

        threads, results = min(self.threads, len(pieces)), []
        pool = ThreadPoolExecutor(threads)
        shown = Progress(len(items), unit, threads, self.forecast) if self.progress else None
        try:
            for piece, (result, seconds) in zip(pieces, pool.map(timed, pieces), strict=True):
                results.append(result)
                if shown:
                    shown.advance(len(piece), seconds)
        finally:
            if shown:
                shown.close()
            pool.shutdown(cancel_futures=True)
        return results


def _working_clock() -> float:
    return time.monotonic() - seconds_compiling()


def join_columns(pieces: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
