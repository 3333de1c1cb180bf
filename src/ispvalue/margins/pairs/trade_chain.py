"""The chain of one pair of rows that trades many columns at once, for matrices with heavy rows.

A step takes one of the two rows, and the row of a random one as its partner. In each stratum, the
columns that just one of them has are dealt out afresh, as in the curveball of Strona et al. (2014).
The deal is a heat bath: a column of the pair's other row weighs exp(θ). A step is reversible since
it draws from the tilted law, given all else.

On a table of senators and bills, this is 3 to 7 times as fast as single exchanges. Among light rows
it hardly moves, so both chains are kept.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.compiling import borrowing, kernel
from ispvalue.core.streams import random_bits, uniform
from ispvalue.core.vector import count_ones
from ispvalue.margins.pairs.chain import PairChain
from ispvalue.margins.pairs.ones import Layout, Placement
from ispvalue.margins.pairs.subsets import (
    ALL_BITS,
    bits_from,
    deposit,
    draw_favoured,
    draw_subset,
)

_PER_STRATUM, _PER_WORD = 10, 0.25  # a trade's cost, in offers of a single exchange
_SWEEPS = 5  # of single exchanges that do the work of a renewal by trades
_count_ones: Any = count_ones  # Numba passes an intrinsic its first argument
_deposit: Any = deposit


class _Scratch(NamedTuple):
    traded: np.ndarray  # by word, the columns that are dealt out
    favoured: np.ndarray  # which of those in the other row are taken, as a string of bits
    others: np.ndarray  # and which of the rest
    weights: np.ndarray


@borrowing
def _trade(
    mine: np.ndarray,
    theirs: np.ndarray,
    other: np.ndarray,
    scratch: _Scratch,
    odds: float,
    key: np.uint64,
) -> int:
    """Deal out `scratch.traded` between two lines. Gives the change of the overlap."""
    traded, favoured, pooled, count, shared = scratch.traded, 0, 0, 0, 0
    for word in range(mine.size):
        pooled += _count_ones(traded[word])
        favoured += _count_ones(traded[word] & other[word])
        count += _count_ones(traded[word] & mine[word])
        shared += _count_ones(traded[word] & mine[word] & other[word])
    drawn = draw_favoured(
        favoured, pooled - favoured, count, odds, uniform(key, 0), scratch.weights
    )
    draw_subset(scratch.favoured, favoured, drawn, random_bits(key, 1))
    draw_subset(scratch.others, pooled - favoured, count - drawn, random_bits(key, 2))
    favoured_dealt = others_dealt = 0
    for word in range(mine.size):
        inside, outside = traded[word] & other[word], traded[word] & ~other[word]
        taken = _deposit(bits_from(scratch.favoured, favoured_dealt), inside)
        taken |= _deposit(bits_from(scratch.others, others_dealt), outside)
        changed = taken ^ (traded[word] & mine[word])
        mine[word] ^= changed
        theirs[word] ^= changed
        favoured_dealt += _count_ones(inside)
        others_dealt += _count_ones(outside)
    return drawn - shared


@borrowing
def _step(
    bits: np.ndarray,
    homes: tuple[Any, Any, Any],
    stratum_columns: np.ndarray,
    scratch: _Scratch,
    odds: float,
    key: np.uint64,
) -> int:
    """`homes` are those of the row that moves, of its partner and of the other row."""
    change, traded = 0, scratch.traded
    for stratum in range(stratum_columns.size - 1):
        begin, end = stratum_columns[stratum], stratum_columns[stratum + 1]
        low, high = begin >> 6, (end >> 6) + 1
        mine, theirs = (
            bits[homes[0] + low : homes[0] + high],
            bits[homes[1] + low : homes[1] + high],
        )
        for word in range(mine.size):
            traded[word] = mine[word] ^ theirs[word]
        traded[0] &= ALL_BITS << np.uint64(begin & 63)
        traded[mine.size - 1] &= ~(ALL_BITS << np.uint64(end & 63))
        other = bits[homes[2] + low : homes[2] + high]
        change += _trade(mine, theirs, other, scratch, odds, random_bits(key, stratum))
    return change


@kernel
def _walks(
    layout: Layout,
    pair: np.ndarray,
    bits: np.ndarray,
    start: np.ndarray,
    tilts: np.ndarray,
    keys: np.ndarray,
    overlaps: np.ndarray,
) -> None:
    """After each walk, the lines of `bits` that moved are set to those of `start`."""
    homes, words, odds = layout.homes, layout.words, np.exp(tilts)
    strings = np.zeros((3, words + 1), np.uint64)
    scratch = _Scratch(strings[0], strings[1], strings[2], np.empty(64 * words))
    moved = np.zeros(layout.line_sums.size, np.bool_)
    for path in range(keys.size):
        for step in range(tilts.size):
            key, change = random_bits(keys[path], step), 0
            side, partner = int(2 * uniform(key, 0)), homes[int(uniform(key, 1) * homes.size)]
            if partner != pair[0] and partner != pair[1]:
                three, stream = (pair[side], np.int64(partner), pair[1 - side]), random_bits(key, 2)
                change = _step(bits, three, layout.stratum_columns, scratch, odds[step], stream)
                moved[pair[side] // words] = moved[partner // words] = True
            overlaps[path, step + 1] = overlaps[path, step] + change
        for line in range(moved.size):
            for word in range(line * words, (line + moved[line]) * words):
                bits[word] = start[word]
            moved[line] = False


def _partner_sum(sums: np.ndarray, first: int, second: int) -> float:
    """The mean sum of a step's partner. `sums` are by line; the pair's own rows count as 0."""
    return ((sums**2).sum() - sums[first] ** 2 - sums[second] ** 2) / sums.sum()


def trades_pay(layout: Layout, first: int, second: int) -> bool:
    """Whether they renew the pair's overlap sooner than single exchanges, judged by the margins.

    A partner brings only its own columns, and only those in the other row can renew the overlap.
    """
    sums, ones = layout.line_sums, layout.homes.size
    if sums.sum() < ones or not (partner := _partner_sum(sums, first, second)):
        return False
    smaller, columns = (
        min(sums[first], sums[second]),
        ones**2 / (np.diff(layout.column_starts) ** 2).sum(),
    )
    cost = _PER_STRATUM * (layout.stratum_columns.size - 1) + _PER_WORD * layout.words
    return cost * (1 + max(columns, smaller) / partner) < _SWEEPS * smaller


class TradeChain(PairChain):
    """Every row must have a line. Only the placement's bits are moved."""

    def _prepare(self, placement: Placement) -> None:
        self._bits, self._pair = placement.bits, np.array(self._rows) * self._layout.words
        partner = _partner_sum(self._layout.line_sums, *self._rows)
        self.renewal = math.ceil(2 + 2 * max(map(len, self._ones)) / partner)

    def _walk(self, tilts: np.ndarray, key: np.uint64, overlaps: np.ndarray) -> None:
        keys = np.array([key])
        _walks(self._layout, self._pair, self._bits, self._bits, tilts, keys, overlaps[None])

    def _branch(self, tilts: np.ndarray, keys: np.ndarray, overlaps: np.ndarray) -> None:
        _walks(self._layout, self._pair, self._bits.copy(), self._bits, tilts, keys, overlaps)
