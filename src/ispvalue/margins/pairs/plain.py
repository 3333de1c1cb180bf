"""Stage 0, which all pairs share: the paths of `core.annealing` with every tilt at 0.

The tested rows' ones make plain moves, and each path is looked at `LOOKS` times. The observation
is a random look on its own path. A path's mass is the share of its looks that are in the tail.
"""

from threading import Lock
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import random_bits, substream, uniform
from ispvalue.core.tally import assemble_tallies
from ispvalue.core.vector import count_ones
from ispvalue.margins.pairs.exchanges import shuffle
from ispvalue.margins.pairs.null import PairNull
from ispvalue.margins.pairs.ones import Layout, Placement

LOOKS = 100
_LEAD = 4  # renewals in which a path forgets the hub
_PLACE, _ONWARDS, _BACKWARDS, _TO_HUB, _FORWARDS = range(5)  # substreams
_ABOVE, _BELOW, _EXCESS, _SQUARES = range(4)  # what is summed over looks


class PlainStage(NamedTuple):
    tallies: dict[int, np.ndarray]  # by sign
    excess: np.ndarray  # the observed overlap less its null mean
    null_sd: np.ndarray


@kernel
def _overlaps(lines: np.ndarray, pairs: np.ndarray, overlaps: np.ndarray) -> None:
    for pair in range(len(pairs)):
        first, second, overlap = np.uint64(pairs[pair, 0]), np.uint64(pairs[pair, 1]), 0
        for word in range(np.uint64(lines.shape[1])):
            overlap += count_ones(lines[first, word] & lines[second, word])  # type: ignore[call-arg]
        overlaps[pair] = overlap


@kernel
def _look(
    layout: Layout,
    placement: Placement,
    movers: np.ndarray,
    sweeps: int,
    pairs: np.ndarray,
    observed: np.ndarray,
    looks: int,
    key: np.uint64,
) -> np.ndarray:
    """Renew the placement `looks` times, and sum how each pair then compares."""
    sums, overlaps = np.zeros((4, len(pairs)), np.int64), np.empty(len(pairs), np.int64)
    held = np.zeros(layout.homes.size, np.bool_)
    lines = placement.bits.reshape((layout.line_sums.size, layout.words))
    for look in range(looks):
        shuffle(layout, placement, movers, held, sweeps, random_bits(key, look))
        _overlaps(lines, pairs, overlaps)
        for pair in range(len(pairs)):
            excess = observed[pair] - overlaps[pair]
            sums[_ABOVE, pair] += excess <= 0
            sums[_BELOW, pair] += excess >= 0
            sums[_EXCESS, pair] += excess
            sums[_SQUARES, pair] += excess * excess
    return sums


class _PlainPaths:
    def __init__(self, null: PairNull, pairs: np.ndarray) -> None:
        self._null, self._pairs = null, pairs
        self._movers = np.flatnonzero(null.tested).astype(np.uint32)
        self._observed = np.empty(len(pairs), np.int64)
        _overlaps(null.observed.bits.reshape(-1, null.layout.words), pairs, self._observed)

    def look(self, placement: Placement, looks: int, key: np.uint64) -> np.ndarray:
        moves = self._null.layout, placement, self._movers, self._null.sweeps
        return _look(*moves, self._pairs, self._observed, looks, key)

    def renew(self, placement: Placement, times: int, key: np.uint64) -> None:
        moves = self._null.layout, placement, self._movers, self._null.sweeps
        _look(*moves, self._pairs[:0], self._observed[:0], times, key)

    def walk_to_hub(self, key: np.uint64) -> tuple[Placement, np.ndarray]:
        """The hub, and the hits on the observation's path. The observation is one on each side."""
        earlier, hub = int(uniform(key, _PLACE) * LOOKS), self._null.observed.copy()
        sums = self.look(hub.copy(), LOOKS - 1 - earlier, substream(key, _ONWARDS))
        sums += self.look(hub, earlier, substream(key, _BACKWARDS))
        self.renew(hub, _LEAD + 1, substream(key, _TO_HUB))  # a look begins with a renewal too
        return hub, sums[:_EXCESS] + 1


def run_plain(
    null: PairNull, pairs: np.ndarray, paths: int, key: np.uint64, workers: Workers
) -> PlainStage:
    """A pair's result depends on which rows are tested, but not on the other `pairs`."""
    walker, forwards = _PlainPaths(null, pairs), substream(key, _FORWARDS)
    hub, own = walker.walk_to_hub(key)
    # Whole numbers, so that the order in which threads add them does not matter.
    totals, squared_hits = np.zeros((4, len(pairs)), np.int64), np.zeros_like(own)
    lock = Lock()

    def walk(numbers: range) -> None:
        for number in numbers:
            placement, stream = hub.copy(), substream(forwards, number)
            walker.renew(placement, _LEAD, substream(stream, 0))
            sums = walker.look(placement, LOOKS, substream(stream, 1))
            with lock:
                totals[:] += sums
                squared_hits[:] += sums[:_EXCESS] ** 2

    workers.map(walk, range(paths), paths, "path")
    masses, squares = totals[:_EXCESS] / LOOKS, squared_hits / LOOKS**2
    above, below = assemble_tallies(np.log(own / LOOKS), paths, masses, masses, squares, squares)
    with np.errstate(invalid="ignore"):
        excess, mean_square = totals[_EXCESS:] / (paths * LOOKS)
    return PlainStage(
        {1: above, -1: below}, excess, np.sqrt(np.maximum(mean_square - excess**2, 0))
    )
