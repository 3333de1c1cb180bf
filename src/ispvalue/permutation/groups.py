"""Two groups of samples over many features, checked and ready for the engine."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ispvalue.core.checks import as_numbers, rounding_error
from ispvalue.core.choices import MAX_SAMPLES
from ispvalue.core.errors import InputError
from ispvalue.permutation.design import Layout
from ispvalue.permutation.enumeration import log_arrangements_present

CHUNK_CELLS = 2**19


@dataclass(frozen=True)
class Groups:
    """`x` and `y` have a row for each feature. They are views of the input wherever possible."""

    x: np.ndarray
    y: np.ndarray
    shape: tuple[int, ...]
    order: np.ndarray
    layout: Layout

    @property
    def chunk_size(self) -> int:
        return max(1, CHUNK_CELLS // max(self.order.size, 1))

    def rows(self, features: np.ndarray) -> np.ndarray:
        """These features with their samples in the layout's order."""
        pooled = np.concatenate([self.x[features], self.y[features]], axis=1, dtype=float)
        return np.ascontiguousarray(
            pooled if self.layout.edges.size <= 2 else pooled[:, self.order]
        )

    def census(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each feature: the smaller group's size, and whether any value is NaN or infinite."""
        smaller = np.full(len(self.x), min(self.x.shape[1], self.y.shape[1]))
        missing, infinite = np.zeros((2, len(self.x)), bool)
        for start in range(0, len(self.x), self.chunk_size):
            chunk = slice(start, start + self.chunk_size)
            x, y = self.x[chunk], self.y[chunk]
            if np.isfinite(x).all() and np.isfinite(y).all():
                continue
            has_x, has_y = ~np.isnan(x), ~np.isnan(y)
            missing[chunk] = ~(has_x.all(axis=1) & has_y.all(axis=1))
            infinite[chunk] = np.isinf(x).any(axis=1) | np.isinf(y).any(axis=1)
            if self.layout.paired:
                has_x = has_y = has_x & has_y
            smaller[chunk] = np.minimum(has_x.sum(axis=1), has_y.sum(axis=1))
        return smaller, missing, infinite

    def log_arrangements(self) -> float:
        """Of a feature without missing values."""
        return log_arrangements_present(np.zeros((1, self.order.size)), self.layout)[0]


def make_groups(x: Any, y: Any, axis: int, paired: bool, strata: Any) -> Groups:
    x, y = as_numbers("x", x), as_numbers("y", y)
    try:
        x, y = np.moveaxis(x, axis, -1), np.moveaxis(y, axis, -1)
        shape = np.broadcast_shapes(x.shape[:-1], y.shape[:-1])
    except (TypeError, ValueError):
        raise InputError(
            f"x and y must have their samples along axis {axis} and agree in the other axes"
        ) from None
    first, second = x.shape[-1], y.shape[-1]
    if min(first, second) == 0:
        raise InputError("x and y each need at least one sample")
    if first + second > MAX_SAMPLES:
        raise InputError(f"{first + second:,} samples are more than the limit of {MAX_SAMPLES:,}")
    codes = _stratum_codes(first, second, paired, strata)
    order = np.argsort(codes, kind="stable")
    edges = np.concatenate([[0], np.cumsum(np.bincount(codes))])
    layout = Layout((order < first).astype(np.uint8), edges, bool(paired), rounding_error(x, y))
    x, y = (np.broadcast_to(a, (*shape, a.shape[-1])).reshape(-1, a.shape[-1]) for a in (x, y))
    return Groups(x, y, shape, order, layout)


def _stratum_codes(first: int, second: int, paired: bool, strata: Any) -> np.ndarray:
    if paired:
        if strata is not None:
            raise InputError("pairs are already strata: give paired or strata, not both")
        if first != second:
            raise InputError(f"paired groups must be of one size, not {first} and {second}")
        return np.tile(np.arange(first), 2)
    if strata is None:
        return np.zeros(first + second, np.int64)
    names = list(strata) if np.iterable(strata) else []
    if len(names) == 2 and [np.shape(part) for part in names] == [(first,), (second,)]:
        names = [*names[0], *names[1]]
    if len(names) != first + second or any(np.ndim(name) for name in names):
        raise InputError(
            f"strata needs {first + second} labels, those of x and then those of y, "
            f"or a pair of {first} and {second} labels"
        )
    if any(name is None or str(name) in ("nan", "<NA>", "NaT") for name in names):
        raise InputError("a sample's stratum is missing: label it or leave the sample out")
    codes = {name: code for code, name in enumerate(sorted(dict.fromkeys(names), key=str))}
    return np.array([codes[name] for name in names])
