"""What the chains of one pair of rows have in common."""

from abc import ABC, abstractmethod

import numpy as np

from ispvalue.margins.pairs.ones import Layout, Placement


class PairChain(ABC):
    """A `Chain` of sign × the overlap of two tested rows, neither empty. It moves `placement`."""

    renewal: int

    def __init__(
        self, layout: Layout, placement: Placement, first: int, second: int, sign: int
    ) -> None:
        self._layout, self._sign, self._rows = layout, sign, (first, second)
        self._ones = [np.flatnonzero(layout.homes == row * layout.words) for row in self._rows]
        lines, widths = placement.bits.reshape(-1, layout.words), np.diff(layout.stratum_columns)
        sums = np.array(
            [np.bincount(layout.strata[each], None, widths.size) for each in self._ones]
        )
        bounds = sums.min(axis=0) if sign > 0 else np.maximum(sums.sum(axis=0) - widths, 0)
        shared = np.unpackbits((lines[first] & lines[second]).view(np.uint8))
        self.highest, self.statistic = sign * int(bounds.sum()), sign * int(shared.sum())
        self._prepare(placement)

    @abstractmethod
    def _prepare(self, placement: Placement) -> None: ...

    @abstractmethod
    def _walk(self, tilts: np.ndarray, key: np.uint64, overlaps: np.ndarray) -> None:
        """Continue `overlaps` from its first. The tilts are on the overlap, and have a sign."""

    @abstractmethod
    def _branch(self, tilts: np.ndarray, keys: np.ndarray, overlaps: np.ndarray) -> None: ...

    def walk(self, tilts: np.ndarray, key: np.uint64) -> np.ndarray:
        overlaps = np.full(tilts.size + 1, self._sign * self.statistic)
        self._walk(self._sign * tilts, key, overlaps)
        self.statistic = self._sign * int(overlaps[-1])
        return self._sign * overlaps

    def branch(self, tilts: np.ndarray, keys: np.ndarray) -> np.ndarray:
        overlaps = np.full((keys.size, tilts.size + 1), self._sign * self.statistic)
        self._branch(self._sign * tilts, keys, overlaps)
        return self._sign * overlaps
