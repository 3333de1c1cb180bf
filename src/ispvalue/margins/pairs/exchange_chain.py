"""The chain of one pair of rows that makes single exchanges. It suits any matrix.

A step takes one of the two rows at random, and offers an exchange to as many of its ones as the
smaller row has, in turn, from a random start and in a random direction. Hastings's rule accepts.

In a sparse matrix a random partner hardly ever stands in a column of the other row, and the overlap
would freeze at a high tilt. So up to half of the offers are aimed: they take a column of the other
row, and a partner in it.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.streams import random_bits, uniform
from ispvalue.margins.pairs.chain import PairChain
from ispvalue.margins.pairs.exchanges import FAR, NEAR, bit_at, in_segment, move_bit, prefetch
from ispvalue.margins.pairs.ones import Layout, Placement

_AIM_LEVELS = 2048  # the low 11 bits of a random word, which its uniform number leaves unused
_CACHED_ONES = 30_000  # that fit in a core's own cache
_BYTES_PER_UNDO = 256  # copying this much takes about as long as undoing one exchange


class _Movers(NamedTuple):
    """The ones of both rows, the first's before the second's, and what each may be offered."""

    ones: np.ndarray
    lows: np.ndarray  # the ones of its stratum
    sizes: np.ndarray
    aimed_lows: np.ndarray  # the other row's ones in its stratum
    aimed_sizes: np.ndarray
    aim_ratios: np.ndarray  # sizes / aimed_sizes
    split: int


class _State(NamedTuple):
    """A placement, with its ones listed by column: `slots` and `occupants` are inverses."""

    columns: np.ndarray
    bits: np.ndarray
    slots: np.ndarray
    occupants: np.ndarray


@kernel
def _list_by_column(state: _State, column_starts: np.ndarray) -> None:
    free = column_starts.copy()
    for one, column in enumerate(state.columns):
        state.slots[one], state.occupants[free[column]] = free[column], one
        free[column] += 1


@kernel
def _walk(
    layout: Layout,
    movers: _Movers,
    state: _State,
    tilts: np.ndarray,
    key: np.uint64,
    trace: np.ndarray,
    journal: np.ndarray,
) -> int:
    """Continue `trace` from its first overlap. Note the exchanges that fit, and count all."""
    homes, column_starts, segment_starts = layout.homes, layout.column_starts, layout.segment_starts
    columns, bits, slots, occupants = state
    ones, lows, sizes, aimed_lows, aimed_sizes, aim_ratios, split = movers
    overlap, exchanges, length = np.int64(trace[0]), 0, min(split, ones.size - split)
    is_large = homes.size > _CACHED_ONES
    for step in range(tilts.size):
        stream, damping = random_bits(key, step), math.exp(-tilts[step])
        aim = int(_AIM_LEVELS / 2 * max(1 - damping, 0.0))
        aim_odds = aim / (_AIM_LEVELS - aim)
        is_first = uniform(stream, 0) < 0.5
        begin, end = (0, split) if is_first else (split, ones.size)
        mine, other = homes[ones[begin]], homes[ones[split - begin]]
        place = begin + int(uniform(stream, 1) * (end - begin))
        stride = 1 if uniform(stream, 2) < 0.5 else end - begin - 1
        for turn in range(2, length + 2):
            place += stride - (end - begin) * (place + stride >= end)
            at = np.uint64(place)
            if is_large:  # these are the partners of offers to come, unless those are aimed
                far = lows[at] + np.int64(uniform(stream, 2 * (turn + FAR)) * sizes[at])
                prefetch(homes, far)
                prefetch(columns, far)
                prefetch(slots, far)
                near = lows[at] + np.int64(uniform(stream, 2 * (turn + NEAR)) * sizes[at])
                home = np.int64(max(homes[near], 0))
                soon = begin + (place - begin + NEAR * stride) % (end - begin)
                prefetch(bits, home + (columns[ones[soon]] >> 6))
                prefetch(bits, home + (columns[near] >> 6))
                prefetch(occupants, np.int64(slots[near]))
            pick, word = uniform(stream, 2 * turn), random_bits(stream, 2 * turn + 1)
            if np.int64(word & np.uint64(_AIM_LEVELS - 1)) >= aim:
                partner = np.uint64(lows[at] + np.int64(pick * sizes[at]))
            elif aimed_sizes[at]:
                pick *= aimed_sizes[at]
                column = np.uint64(columns[np.uint64(aimed_lows[at] + np.int64(pick))])
                low, high = column_starts[column], column_starts[column + np.uint64(1)]
                slot = low + np.int64((pick - np.int64(pick)) * (high - low))
                partner = np.uint64(occupants[np.uint64(slot)])
            else:
                continue
            one, theirs = ones[at], homes[partner]
            source, target = np.uint64(columns[one]), np.uint64(columns[partner])
            taken = bit_at(bits, mine, target)
            if theirs >= 0:
                taken |= bit_at(bits, theirs, source)
            else:
                taken |= in_segment(columns, segment_starts, theirs, source)
            leaves = np.int64(bit_at(bits, other, source)) | (theirs == other)
            enters = np.int64(bit_at(bits, other, target))
            # Each way, the chance of the offer over the tilted law's weight of its outcome.
            boost = aim_odds * aim_ratios[at]
            back_sum = column_starts[source + np.uint64(1)] - column_starts[source]
            forth_sum = column_starts[target + np.uint64(1)] - column_starts[target]
            back = 1 + leaves * (damping * (1 + boost / back_sum) - 1)
            forth = 1 + enters * (damping * (1 + boost / forth_sum) - 1)
            chance = np.int64(word >> np.uint64(11)) * 2.0**-53
            if np.int64(taken) | (chance * forth >= back):
                continue
            overlap += enters - leaves
            columns[one], columns[partner] = target, source
            move_bit(bits, mine, source, target)
            if theirs >= 0:
                move_bit(bits, theirs, target, source)
            slots[one], slots[partner] = slots[partner], slots[one]
            occupants[slots[one]], occupants[slots[partner]] = one, partner
            if exchanges < len(journal):
                journal[exchanges, 0], journal[exchanges, 1] = one, partner
            exchanges += 1
        trace[step + 1] = overlap
    return exchanges


@subroutine
def _undo(homes: np.ndarray, state: _State, journal: np.ndarray) -> None:
    columns, bits, slots, occupants = state
    for entry in range(len(journal) - 1, -1, -1):
        one, partner = journal[entry, 0], journal[entry, 1]
        source, target = columns[one], columns[partner]
        columns[one], columns[partner] = target, source
        move_bit(bits, homes[one], source, target)
        if homes[partner] >= 0:
            move_bit(bits, homes[partner], target, source)
        slots[one], slots[partner] = slots[partner], slots[one]
        occupants[slots[one]], occupants[slots[partner]] = one, partner


@subroutine
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(source.size):  # several times as fast as Numba's slice assignment
        target[index] = source[index]


@kernel
def _branch(
    layout: Layout,
    movers: _Movers,
    state: _State,
    spare: _State,
    tilts: np.ndarray,
    keys: np.ndarray,
    traces: np.ndarray,
    journal: np.ndarray,
) -> None:
    """`spare` equals `state`, before and after."""
    for path in range(keys.size):
        exchanges = _walk(layout, movers, spare, tilts, keys[path], traces[path], journal)
        if exchanges <= len(journal):
            _undo(layout.homes, spare, journal[:exchanges])
        else:
            _copy(state.columns, spare.columns)
            _copy(state.bits, spare.bits)
            _copy(state.slots, spare.slots)
            _copy(state.occupants, spare.occupants)


def _movers(layout: Layout, first: np.ndarray, second: np.ndarray) -> _Movers:
    ones = np.concatenate([first, second])
    lows, highs = (layout.stratum_starts[layout.strata[ones] + end] for end in (0, 1))
    aimed_lows, aimed_sizes = np.empty((2, ones.size), np.int64)
    for part, other in ((slice(first.size), second), (slice(first.size, None), first)):
        places = other.searchsorted(lows[part])
        aimed_sizes[part] = other.searchsorted(highs[part]) - places
        aimed_lows[part] = other.take(places, mode="clip")
    ratios = (highs - lows) / np.maximum(aimed_sizes, 1)
    return _Movers(
        ones.astype(np.uint32), lows, highs - lows, aimed_lows, aimed_sizes, ratios, first.size
    )


class ExchangeChain(PairChain):
    def _prepare(self, placement: Placement) -> None:
        layout, sums = self._layout, [each.size for each in self._ones]
        self._movers, self.renewal = (
            _movers(layout, *self._ones),
            math.ceil(2 * max(sums) / min(sums)),
        )
        self._state = _State(*placement, *np.empty((2, layout.homes.size), np.uint32))
        _list_by_column(self._state, layout.column_starts)
        self._spare: _State | None = None
        undos = sum(array.nbytes for array in self._state) // _BYTES_PER_UNDO
        self._journal = np.empty((undos, 2), np.uint32)

    def _walk(self, tilts: np.ndarray, key: np.uint64, overlaps: np.ndarray) -> None:
        _walk(self._layout, self._movers, self._state, tilts, key, overlaps, self._journal[:0])
        self._spare = None

    def _branch(self, tilts: np.ndarray, keys: np.ndarray, overlaps: np.ndarray) -> None:
        if self._spare is None:
            self._spare = _State(*(array.copy() for array in self._state))
        states = self._state, self._spare
        _branch(self._layout, self._movers, *states, tilts, keys, overlaps, self._journal)
