"""Spread independent pieces of work over threads. The kernels release the GIL."""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from ispvalue.core.checks import check_count

T = TypeVar("T")

_PIECES_PER_THREAD = 16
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
        pieces = [items[start : start + size] for start in range(0, max(len(items), 1), size)]
        if len(pieces) == 1 or is_plain:
            return [work(piece) for piece in pieces]
        pool = ThreadPoolExecutor(self.threads)
        results = []
        interval = 0.2 if self.progress and sys.stderr.isatty() else 5.0
        bar = tqdm(total=len(items), unit=unit, disable=not self.progress, mininterval=interval)
        try:
            for piece, result in zip(pieces, pool.map(work, pieces), strict=True):
                results.append(result)
                bar.update(len(piece))
        finally:
            bar.close()
            pool.shutdown(cancel_futures=True)
        return results


def join_columns(pieces: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
