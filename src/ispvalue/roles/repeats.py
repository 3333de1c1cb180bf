"""Names that repeat mean a long table, or several tables in one, if a column explains them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

_MOST_TABLES = 30


class Levels(NamedTuple):
    """A column's distinct cells, as they first occur. Row k holds names[codes[k]]."""

    names: list[str]
    codes: np.ndarray
    firsts: np.ndarray  # the row in which each first occurs

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Levels":
        cells = list(cells)
        seen = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        codes = np.fromiter(map(seen.__getitem__, cells), np.int64, len(cells))
        return cls.coded(list(seen), codes)

    @classmethod
    def coded(cls, names: list[str], codes: np.ndarray) -> "Levels":
        """The codes must first occur in the order 0, 1, 2, ..."""
        return cls(names, codes, np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)))

    @property
    def repeats(self) -> int:
        return self.codes.size - len(self.names)

    def determines(self, other: "Levels") -> bool:
        return bool((other.codes[self.firsts][self.codes] == other.codes).all())

    def crossed(self, other: "Levels") -> np.ndarray:
        """A code for each row's pair of cells."""
        return self.codes * len(other.names) + other.codes


def first_seen(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct code first occurs, in that order, and which of them each one is."""
    if codes.max(initial=0) > 4 * codes.size:
        codes = np.unique(codes, return_inverse=True)[1]
    firsts = np.full(codes.max(initial=0) + 1, codes.size)
    np.minimum.at(firsts, codes, np.arange(codes.size))
    return np.sort(firsts[firsts < codes.size]), np.argsort(np.argsort(firsts))[codes]


def _repeats(codes: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.sort(codes)) == 0))


def explains(column: Levels, names: np.ndarray, is_expected: bool = False) -> bool:
    """Whether the rows that share a name (a code in `names`) differ in the column, not by chance.

    A few repeats are enough if the column `is_expected` to explain them.
    """
    repeats, left = _repeats(names), _repeats(names * len(column.names) + column.codes)
    if not repeats or not column.repeats or 10 * left > repeats:
        return False
    by_chance = repeats * np.sum((np.bincount(column.codes) / names.size) ** 2)
    return bool(is_expected or 6 * repeats >= names.size or by_chance > 5 + 5 * left)


def divides(column: Levels, names: np.ndarray, is_expected: bool = False) -> bool:
    """Whether each of the column's values has a table of its own. An id or a measure has none."""
    count = len(column.names)
    if not is_expected and 2 * count > names.size:
        return False
    if not is_expected and count > _MOST_TABLES:
        is_expected = count <= 2 * np.unique(names, return_counts=True)[1].max()
        return is_expected and explains(column, names)
    return explains(column, names, is_expected)
