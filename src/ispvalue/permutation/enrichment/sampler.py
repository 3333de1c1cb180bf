"""Draw sets of a given size from a mixture of tilts, and weight them against the uniform law.

The ranking is cut into bins, whose counts are drawn as for two groups. The members within them come
from Pólya's urn, and not from the shared shuffles: selection would visit every gene and not every
member, and Fisher and Yates take nearly twice as long.
"""

from collections.abc import Iterator

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import uniform
from ispvalue.permutation.data.runs import Design
from ispvalue.permutation.draws.blocks import block_lanes, draw_block, make_room, pick_components
from ispvalue.permutation.draws.mixture import log_weights, make_mixture
from ispvalue.permutation.draws.urn import make_urn

_BITS = 21  # of each of three places in one word
MOST_GENES = _MASK = 2**_BITS - 1


@kernel
def _draw_gaps(counts: np.ndarray, edges: np.ndarray, keys: np.ndarray, gaps: np.ndarray) -> None:
    """For each member, the number of other genes above it.

    A uniform subset of a bin is a uniform multiset of the gaps between its other genes. Pólya's
    urn draws one with no rejections: a member takes a gap, or the gap of an earlier member.
    """
    size, bins = gaps.shape[1], edges.size - 1
    work = np.zeros((2, size + 1), np.uint64)
    packed, marks = work[0], work[1]
    for row in range(len(gaps)):
        own, key, first = gaps[row], ~keys[row], 0
        # Marking where each bin starts leaves flat loops, with no short ones to mispredict.
        for b in range(bins):
            others = edges[b + 1] - edges[b] - counts[b, row]
            marks[np.uint64(first)] = first << 2 * _BITS | (edges[b] - first) << _BITS | others + 1
            first += counts[b, row]
        mark = np.uint64(0)
        for member in range(size if bins > 1 or not row else 0):  # one bin is the same in all rows
            mark, marks[member] = max(mark, marks[member]), 0
            packed[member] = mark
        for member in range(size):
            fields = np.int64(packed[member])
            start, low, choices = fields >> 2 * _BITS, fields >> _BITS & _MASK, fields & _MASK
            pick = np.int64(uniform(key, member) * (choices + member - start))
            own[member] = low + pick if pick < choices else ~(start + pick - choices)
        for member in range(size):  # the negative ones name an earlier member
            own[member] = own[np.uint64(min(np.uint32(~own[member]), np.uint32(member)))]


def bins_design(edges: np.ndarray, size: int, values: np.ndarray) -> Design:
    return Design(values, np.diff(edges), np.array([0, edges.size - 1]), np.array([size]))


class SetLaw:
    """A law on the sets of `size` places: each row of `tilts` has a share. One bin is uniform."""

    def __init__(self, size: int, edges: np.ndarray, tilts: np.ndarray, shares: np.ndarray):
        self.size, self.edges, self.is_uniform = size, edges, edges.size == 2
        if not self.is_uniform:
            self._urn = make_urn(bins_design(edges, size, edges[1:]), None)
            self._mixture = make_mixture(self._urn, tilts[:, self._urn.count_rows], shares)

    def draw(self, keys: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of independent sets, as rows of ascending places, and their log-weights.

        Each block overwrites the last, and so stays in the processor's cache.
        """
        lanes = block_lanes(self.size + self.edges.size)
        room = np.empty((lanes, self.size), np.int32)
        if not self.is_uniform:
            picked = pick_components(self._mixture, keys[None], keys.size, np.zeros(1))
            for_counts = make_room(self._urn, lanes)
        for block in (slice(start, start + lanes) for start in range(0, keys.size, lanes)):
            own = keys[block]
            if self.is_uniform:
                counts, weights = np.full((1, own.size), self.size, np.int32), np.zeros(own.size)
            else:
                counts = draw_block(self._urn, self._mixture, own, for_counts, picked[block])
                weights = log_weights(self._mixture, counts, self._urn.count_rows)
            _draw_gaps(counts, self.edges, own, members := room[: own.size])
            members.sort(axis=1)
            members += np.arange(self.size, dtype=np.int32)
            yield members.view(np.uint32), weights

    def log_weights(self, members: np.ndarray) -> np.ndarray:
        """log P/Q of each row, where P is uniform and Q is the whole mixture."""
        if self.is_uniform:
            return np.zeros(len(members))
        counts = np.diff([row.searchsorted(self.edges) for row in members]).T
        return log_weights(self._mixture, counts.astype(np.int32, "C"), self._urn.count_rows)
