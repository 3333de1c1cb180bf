"""Draw sets of a given size from a mixture of tilts, and weight them against the uniform law.

The ranking is cut into bins. A draw picks a tilt, then its count in each bin (see `counts`), then
the members within each bin uniformly. Its weight depends on the counts alone.
"""

import math
from itertools import pairwise

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import root_key, uniform
from ispvalue.core.vector import log_choose
from ispvalue.permutation.enrichment.counts import draw_counts, recurse

_SMALL_PRODUCT = 2**18  # up to this many terms, BLAS starts no threads of its own


@kernel
def _draw_gaps(
    counts: np.ndarray,
    edges: np.ndarray,
    key: np.uint64,
    starting: np.ndarray,
    firsts: np.ndarray,
    numbers: np.ndarray,
    gaps: np.ndarray,
) -> None:
    """For each member, the number of other genes above it. `starting` is zeroed scratch.

    A uniform subset of a bin is a uniform multiset of the gaps between its other genes. Pólya's
    urn draws one with no rejections: a member takes a gap, or the gap of an earlier member.
    """
    bins, size = counts.shape[0], gaps.shape[1]
    for row in range(gaps.shape[0]):
        # Marking where each bin starts leaves one flat loop, with no short loops to mispredict.
        filled = 0
        for each in range(bins):
            starting[np.uint64(filled)], firsts[each] = each, filled
            filled += counts[each, row]
        firsts[bins] = size
        for member in range(size):
            numbers[member] = uniform(key, row * size + member)
        b = np.uint64(0)
        for member in range(size):
            b, starting[member] = max(b, starting[member]), 0
            first, after = firsts[b], b + np.uint64(1)
            choices = edges[after] - edges[b] - (firsts[after] - first) + 1
            pick = np.int64(numbers[member] * (choices + member - first))
            if pick < choices:
                gaps[row, member] = edges[b] - first + pick
            else:
                gaps[row, member] = gaps[row, np.uint64(first + pick - choices)]


@kernel
def _draw_uniform_gaps(choices: int, key: np.uint64, gaps: np.ndarray) -> None:
    """`_draw_gaps` for a single bin. It is three times as fast, since its first loop vectorises."""
    size = gaps.shape[1]
    for row in range(gaps.shape[0]):
        for member in range(size):
            gaps[row, member] = np.int64(uniform(key, row * size + member) * (choices + member))
        for member in range(size):
            if gaps[row, member] >= choices:
                gaps[row, member] = gaps[row, gaps[row, member] - choices]


class Mixture:
    """A law on the sets of `size` places: each row of `log_odds` is a tilt, with a share.

    A tilt's coins must have about `size` heads on average, which keeps its recursion in range.
    """

    def __init__(self, size: int, edges: np.ndarray, log_odds: np.ndarray, shares: np.ndarray):
        self.size, self.edges, self.shares = size, edges, shares / shares.sum()
        self.log_odds = np.ascontiguousarray(log_odds)
        self._log_normalizers = np.full(shares.size, np.nan)

    @classmethod
    def uniform(cls, genes: int, size: int) -> "Mixture":
        log_odds = np.full((1, 1), math.log(size / (genes - size)))
        return cls(size, np.array([0, genes]), log_odds, np.ones(1))

    @property
    def is_uniform(self) -> bool:
        return self.edges.size == 2

    def mirrored(self) -> "Mixture":
        """The same law on the reversed ranking."""
        edges = self.edges[-1] - self.edges[::-1]
        return Mixture(self.size, edges, self.log_odds[:, ::-1], self.shares)

    def _tables(self, tilt: int) -> tuple[np.ndarray, np.ndarray]:
        chances, table = np.empty((2, self.edges.size, self.size + 1))
        self._log_normalizers[tilt] = recurse(self.edges, self.log_odds[tilt], chances, table)
        return chances, table

    def _draw_counts(self, count: int, rng: np.random.Generator) -> np.ndarray:
        counts = np.empty((self.edges.size - 1, count), np.int32)
        keys = rng.integers(2**64, size=self.shares.size, dtype=np.uint64)
        starts = np.r_[0, np.cumsum(rng.multinomial(count, self.shares))].tolist()
        targets, lanes = np.empty(count), np.empty((3, count), np.uint32)
        for tilt, (start, stop) in enumerate(pairwise(starts)):
            draw_counts(*self._tables(tilt), keys[tilt], start, targets[start:stop], lanes, counts)
        return counts

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Independent sets, each a row of ascending places, and their log-weights."""
        members, key = np.empty((count, self.size), np.uint32), root_key(rng)
        if self.is_uniform:
            _draw_uniform_gaps(self.edges[-1] - self.size + 1, key, members)
            log_weights = np.zeros(count)
        else:
            counts, starting = self._draw_counts(count, rng), np.zeros(self.size + 1, np.uint64)
            scratch = starting, np.empty_like(self.edges), np.empty(self.size)
            _draw_gaps(counts, self.edges, key, *scratch, members)
            log_weights = self._log_weights(counts, max(1, _SMALL_PRODUCT // self.log_odds.size))
        members.sort(axis=1)
        members += np.arange(self.size, dtype=np.uint32)
        return members, log_weights

    def log_weights(self, members: np.ndarray) -> np.ndarray:
        """log P/Q of each row, where P is uniform and Q is the whole mixture."""
        if self.is_uniform:
            return np.zeros(len(members))
        counts = np.array([np.diff(row.searchsorted(self.edges)) for row in members]).T
        return self._log_weights(counts, 1)  # singly, lest a row's last digit depend on others

    def _log_weights(self, counts: np.ndarray, step: int) -> np.ndarray:
        for tilt in np.flatnonzero(np.isnan(self._log_normalizers)).tolist():
            self._tables(tilt)
        offsets = (np.log(self.shares) - self._log_normalizers)[:, None]
        log_chances = np.empty(counts.shape[1])
        for start in range(0, counts.shape[1], step):
            terms = self.log_odds @ counts[:, start : start + step].astype(float)
            terms += offsets
            largest = terms.max(axis=0)
            terms -= largest
            total = np.exp(terms, out=terms).sum(axis=0)
            log_chances[start : start + step] = largest + np.log(total)
        return -log_choose(self.edges[-1], self.size) - log_chances
