"""Uniform permutations of many features at once, for statistics of sums.

A feature's non-zero scores are dealt at random into slots, and a shared table says which class each
draw gives each slot. The deal is the feature's own, which leaves features little Monte Carlo error
in common but that of how many of their slots each class takes.

With two classes, eight slots make a byte whose 256 possible sums are tabulated, which is over twice
as fast as adding them up.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import borrowing, kernel
from ispvalue.core.streams import substreams, uniform
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.data.runs import FREE, Runs
from ispvalue.permutation.draws.shuffle import deal_cards, next_halves, select
from ispvalue.permutation.draws.sums import add_rows, welch_of_sums

# Screening stops most tests in the first block. Powers of two would crowd a table's column into
# one set of the processor's cache.
_FIRST_LANES, _MOST_LANES = 504, 4032
_MOST_BYTES, _MOST_CARDS = 2**26, 2**17


class Deck(NamedTuple):
    """Of more than two classes. With no `weights`, the statistic is Σ value·card.

    Otherwise the cards are groups, and it is √Σ weight·(the feature's constant + the group's sum)².
    """

    cards: np.ndarray  # stratum by stratum. Both have a row for each feature, or are shared.
    weights: np.ndarray


class _Deal(NamedTuple):
    """Feature k has the rows starts[k]:starts[k + 1] of slots."""

    slots: np.ndarray
    strata: np.ndarray  # of each row
    depths: np.ndarray  # of each row within its stratum
    starts: np.ndarray
    bases: np.ndarray  # each feature's sum if no slot is taken


@kernel
def _deal(
    runs: Runs, features: np.ndarray, keys: np.ndarray, flat: np.ndarray, deal: _Deal
) -> None:
    row, width = 0, deal.slots.shape[1]
    for test in range(features.size):
        stop, stratum, dealt, used = runs.starts[features[test] + 1], 0, 0, np.int64(0)
        for run in range(runs.starts[features[test]], stop):
            for _ in range(runs.sizes[run] if runs.values[run] else 0):
                value = runs.values[run]
                other = width * row + np.int64(uniform(keys[test], used) * (dealt + 1))
                if runs.paired and uniform(keys[test], -1 - used) < 0.5:
                    deal.bases[test] += value  # this pair reads its coin the other way
                    value = -value
                flat[width * row + dealt], flat[other] = flat[other], value
                dealt, used = dealt + 1, used + 1
            if run + 1 == stop or runs.strata[run + 1] != runs.strata[run]:
                for depth in range((dealt + width - 1) // width):
                    deal.strata[row], deal.depths[row] = stratum, depth
                    row += 1
                stratum, dealt = stratum + 1, 0
        deal.starts[test + 1] = row


@kernel
def _draw_bytes(
    keys: np.ndarray, strata: np.ndarray, work: np.ndarray, taken: np.ndarray, table: np.ndarray
) -> None:
    """The columns of `strata` have each one's members, quota and rows of the table."""
    wanted, row, passed = work[2], 0, 0
    for stratum in range(strata.shape[1]):
        size, quota = strata[0, stratum], strata[1, stratum]
        for slot in range(8 * strata[2, stratum]):
            for lane in range(keys.size if quota == FREE or slot == 0 else 0):
                wanted[lane] = abs(quota)
            left, own = 2 if quota == FREE else max(size - slot, 1), table[row + slot // 8]
            select(next_halves(keys, passed + slot, work), left, wanted, taken)
            for lane in range(keys.size):
                own[lane] = own[lane] >> 1 | taken[lane] << 7
        row, passed = row + strata[2, stratum], passed + 2**32


@borrowing
def _add_bytes(
    slots: np.ndarray,
    rows: np.ndarray,
    table: np.ndarray,
    room: np.ndarray,
    base: float,
    sums: np.ndarray,
) -> None:
    for lane in range(sums.size):
        sums[lane] = base
    for first in range(0, rows.size, 4):
        together = min(rows.size - first, 4)
        for byte in range(together):
            own, lower, upper = room[byte], room[4], room[5]
            for bit in range(4):
                for pattern in range(1 << bit):
                    lower[pattern + (1 << bit)] = lower[pattern] + slots[first + byte, bit]
                    upper[pattern + (1 << bit)] = upper[pattern] + slots[first + byte, bit + 4]
            for high in range(16):
                value = upper[high]
                for low in range(16):
                    own[16 * high + low] = value + lower[low]
        if together < 4:
            for byte in range(together):
                a, p = room[byte], table[rows[first + byte]]
                for lane in range(sums.size):
                    sums[lane] += a[p[lane]]
            break
        a, b, c, d = room[0], room[1], room[2], room[3]
        p, q = table[rows[first]], table[rows[first + 1]]
        r, s = table[rows[first + 2]], table[rows[first + 3]]
        for lane in range(sums.size):
            sums[lane] += (a[p[lane]] + b[q[lane]]) + (c[r[lane]] + d[s[lane]])


@borrowing
def _count(statistics: np.ndarray, cutoffs: np.ndarray, counts: np.ndarray) -> None:
    upper, lower, below, above = cutoffs[0], -cutoffs[1], 0, 0
    for lane in range(statistics.size):  # NaN is outside neither tail
        below += statistics[lane] < upper
        above += statistics[lane] > lower
    counts[0] += statistics.size - below
    counts[1] += statistics.size - above
    counts[2] += statistics.size


class _Counting(NamedTuple):
    """The rows of the table that each row of the deal reads, and the rest by test."""

    rows: np.ndarray
    constants: np.ndarray
    cutoffs: np.ndarray
    counts: np.ndarray


@kernel
def _count_bytes(
    deal: _Deal,
    of: _Counting,
    tests: np.ndarray,
    table: np.ndarray,
    squares: np.ndarray | None,
    room: np.ndarray,
    sums: np.ndarray,
) -> None:
    """`squares` are for Welch's t. `room` starts as zeros."""
    for place in range(tests.size):
        test, own = tests[place], sums[0]
        start, stop = deal.starts[test], deal.starts[test + 1]
        rows, base = of.rows[start:stop], deal.bases[test]
        _add_bytes(deal.slots[start:stop], rows, table, room, base, own)
        if squares is not None:
            _add_bytes(squares[start:stop], rows, table, room, base, sums[1])
            welch_of_sums(own, sums[1], of.constants[test])
        _count(own, of.cutoffs[test], of.counts[test])


@kernel
def _count_cards(
    deal: _Deal, of: _Counting, tests: np.ndarray, drawn: np.ndarray, decks: Deck
) -> None:
    """`drawn` has the cards of a shared deck, or else places in each test's own."""
    is_shared, sums = len(decks.cards) == 1, np.empty((decks.weights.shape[1] + 1, drawn.shape[1]))
    statistics, values = sums[-1], deal.slots.ravel()
    table = drawn if is_shared else np.empty(drawn.shape)
    for test in tests:
        start, stop, own = deal.starts[test], deal.starts[test + 1], 0 if is_shared else test
        cards, weights = decks.cards[own], decks.weights[own]
        for slot in range(start, start if is_shared else stop):
            places, row = drawn[of.rows[slot]], table[of.rows[slot]]
            for lane in range(row.size):
                row[lane] = cards[np.uint32(places[lane])]
        for group in range(len(sums)):
            for lane in range(statistics.size):
                sums[group, lane] = of.constants[test, group] if group < weights.size else 0.0
        if not weights.size:
            add_rows(table, of.rows[start:stop], values[start:stop], statistics)
        else:
            for slot in range(start, stop):
                value, groups = values[slot], table[of.rows[slot]]
                for lane in range(groups.size):
                    sums[np.uint32(groups[lane]), lane] += value
            for lane in range(statistics.size):
                for group in range(weights.size):
                    statistics[lane] += weights[group] * sums[group, lane] * sums[group, lane]
                statistics[lane] = math.sqrt(statistics[lane])
        _count(statistics, of.cutoffs[test], of.counts[test])


def _blocks(key: np.uint64, count: int, most: int) -> Iterator[np.ndarray]:
    done = 0
    while done < count:
        stop = min(done + min(max(done, _FIRST_LANES), most, _MOST_LANES), count)
        yield substreams(key, np.arange(done, stop))
        done = stop


def count_tails(
    observed: Observed,
    features: np.ndarray,
    keys: np.ndarray,
    shared_key: np.uint64,
    cutoffs: np.ndarray,
    limits: tuple[int, float],
    deck: Deck | None,
) -> np.ndarray:
    """For each feature: the draws in the upper tail, those in the lower, and all draws.

    The features have one layout of strata. The `limits` are the number of draws, and how many in
    both tails let a feature stop; a side that is not wanted has the cutoff −inf.
    """
    design, width = observed.runs.design(features[0]), 1 if deck else 8
    sizes = design.totals(design.sizes)
    room = observed.nonzero[features].sum() // width + features.size * sizes.size
    (strata, depths), starts = np.zeros((2, room), np.int64), np.zeros(features.size + 1, np.int64)
    deal = _Deal(np.zeros((room, width)), strata, depths, starts, np.zeros(features.size))
    _deal(observed.runs, features, keys, deal.slots.ravel(), deal)
    heights, used = np.zeros(sizes.size, np.int64), slice(starts[-1])
    np.maximum.at(heights, strata[used], depths[used] + 1)
    edges, counts = np.append(0, heights.cumsum()), np.zeros((features.size, 3), np.int64)
    counting = _Counting(edges[strata] + depths, observed.constants[features], cutoffs, counts)
    squares = deal.slots**2 if observed.form == "welch" else None
    tests, piles = np.arange(features.size), np.repeat(np.arange(sizes.size), heights)[None]
    most = max((_MOST_CARDS if deck else _MOST_BYTES) // (edges[-1] + 1), 16 if deck else 256)
    if deck:
        deck = Deck(*(each[features] if each.ndim > 1 else each[None] for each in deck))
        cards = deck.cards[0].copy() if len(deck.cards) == 1 else np.arange(float(sizes.sum()))
    for lanes in _blocks(shared_key, limits[0], most):
        table = np.empty((edges[-1], lanes.size), float if deck else np.uint8)
        if deck:
            deal_cards(cards, np.append(0, sizes.cumsum()), piles, lanes, table)
            _count_cards(deal, counting, tests, table, deck)
        else:
            work, taken = np.empty((3, lanes.size), np.uint32), np.empty(lanes.size, np.int32)
            _draw_bytes(lanes, np.array([sizes, design.quotas, heights]), work, taken, table)
            scratch = np.zeros((6, 256)), np.empty((2, lanes.size))
            _count_bytes(deal, counting, tests, table, squares, *scratch)
        if not (tests := tests[counts[tests, :2].min(axis=1) < limits[1]]).size:
            break
    return counts
