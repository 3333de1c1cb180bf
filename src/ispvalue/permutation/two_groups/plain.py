"""Uniform permutations of many features at once, for statistics of sums.

A feature's values, but for each stratum's most frequent one, are dealt at random into slots, and a
shared table of bits says which slots each draw takes. Eight slots make a byte, whose 256 possible
sums are tabulated, so a draw costs an eighth of a look-up for each non-zero value. The deal is the
feature's own, which leaves features little Monte Carlo error in common but that of how many of
their slots are taken.
"""

from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.streams import fill_bits, random_bits, substream, uniform
from ispvalue.permutation.data.runs import FREE, Runs
from ispvalue.permutation.two_groups.statistics import Moments, welch

_LANES = 4096
_MOST_BYTES = 2**26


class Deal(NamedTuple):
    """Feature k has the bytes starts[k]:starts[k + 1]."""

    slots: np.ndarray  # by power of the values, byte and bit: the excess over the usual value
    stratum: np.ndarray  # of each byte
    depth: np.ndarray  # of each byte within its stratum
    starts: np.ndarray
    bases: np.ndarray  # by power and feature: the sum if every value were the usual one


@kernel
def _deal(runs: Runs, features: np.ndarray, keys: np.ndarray, deal: Deal) -> None:
    byte, values = 0, deal.slots.reshape((len(deal.slots), -1))
    for test in range(features.size):
        start, stop = runs.starts[features[test]], runs.starts[features[test] + 1]
        stratum, quota, usual = 0, 0, start
        for last in range(start, stop):
            quota += runs.taken[last]
            usual = last if runs.sizes[last] > runs.sizes[usual] else usual
            if last + 1 < stop and runs.strata[last + 1] == runs.strata[last]:
                continue
            base = 0.0 if runs.paired or runs.sizes[usual] == 1 else runs.values[usual]
            dealt = 0
            for run in range(start, last + 1):
                for _ in range(runs.sizes[run] if runs.values[run] != base else 0):
                    slot = 8 * byte + dealt
                    counter = slot - 8 * deal.starts[test]
                    other = 8 * byte + int(uniform(keys[test], counter) * (dealt + 1))
                    excess = runs.values[run] - base
                    if runs.paired and uniform(keys[test], -1 - counter) < 0.5:
                        deal.bases[0, test] += excess  # this pair reads its coin the other way
                        excess = -excess
                    for power in range(len(values)):
                        values[power, slot] = values[power, other]
                        values[power, other] = excess * (runs.values[run] + base if power else 1.0)
                    dealt += 1
            for power in range(len(values)):
                deal.bases[power, test] += quota * base * (base if power else 1.0)
            for depth in range((dealt + 7) // 8):
                deal.stratum[byte], deal.depth[byte] = stratum, depth
                byte += 1
            start, usual, stratum, quota = last + 1, last + 1, stratum + 1, 0
        deal.starts[test + 1] = byte


@subroutine
def _draw_bits(key: np.uint64, size: int, quota: int, bits: np.ndarray) -> None:
    """The first slots of uniform subsets. Each is taken with chance needed / left."""
    lanes = bits.shape[1]
    needed, taken = np.full(lanes, np.uint32(max(quota, 0))), np.zeros(lanes, np.uint32)
    words = np.empty((lanes + 1) // 2, np.uint64)
    halves = words.view(np.uint32)
    for slot in range(8 * len(bits)):
        fill_bits(key, slot * _LANES, words)
        left, shift = np.uint32(max(size - slot, 1)), np.uint32(slot % 8)
        if quota == FREE:
            for lane in range(lanes):
                taken[lane] |= (halves[lane] & np.uint32(1)) << shift
        else:
            for lane in range(lanes):
                place = np.uint32((np.uint64(halves[lane]) * np.uint64(left)) >> np.uint64(32))
                chosen = np.uint32(place < needed[lane])
                needed[lane] -= chosen
                taken[lane] |= chosen << shift
        if slot % 8 == 7:
            row = bits[slot // 8]
            for lane in range(lanes):
                row[lane], taken[lane] = taken[lane], 0


@kernel
def _draw_strata(
    key: np.uint64, sizes: np.ndarray, quotas: np.ndarray, edges: np.ndarray, bits: np.ndarray
) -> None:
    for stratum in range(sizes.size):
        own = bits[edges[stratum] : edges[stratum + 1]]
        _draw_bits(random_bits(key, stratum), sizes[stratum], quotas[stratum], own)


@subroutine
def _add_sums(
    slots: np.ndarray, rows: np.ndarray, bits: np.ndarray, tables: np.ndarray, sums: np.ndarray
) -> None:
    for first in range(0, rows.size, 4):
        together = min(rows.size - first, 4)
        for byte in range(together):
            table, lower, upper = tables[byte], tables[4, :16], tables[4, 16:]
            for bit in range(4):
                for pattern in range(1 << bit):
                    lower[pattern + (1 << bit)] = lower[pattern] + slots[first + byte, bit]
                    upper[pattern + (1 << bit)] = upper[pattern] + slots[first + byte, bit + 4]
            for high in range(16):
                value = upper[high]
                for low in range(16):
                    table[16 * high + low] = value + lower[low]
        if together < 4:
            for byte in range(together):
                a, p = tables[byte], bits[rows[first + byte]]
                for lane in range(sums.size):
                    sums[lane] += a[p[lane]]
            break
        a, b, c, d = tables[0], tables[1], tables[2], tables[3]
        p, q = bits[rows[first]], bits[rows[first + 1]]
        r, s = bits[rows[first + 2]], bits[rows[first + 3]]
        for lane in range(sums.size):
            sums[lane] += (a[p[lane]] + b[q[lane]]) + (c[r[lane]] + d[s[lane]])


@kernel
def _count_block(
    deal: Deal,
    tests: np.ndarray,
    rows: np.ndarray,
    bits: np.ndarray,
    moments: np.ndarray,
    cutoffs: np.ndarray,
    counts: np.ndarray,
) -> None:
    lanes, tables = bits.shape[1], np.zeros((5, 256))
    sums = np.empty((len(deal.slots), lanes))
    statistics = sums[0]
    for test in tests:
        start, stop = deal.starts[test], deal.starts[test + 1]
        for power in range(len(sums)):
            own, base = sums[power], deal.bases[power, test]
            for lane in range(lanes):
                own[lane] = base
            _add_sums(deal.slots[power, start:stop], rows[start:stop], bits, tables, own)
        if len(sums) == 2:
            of = Moments(moments[test, 0], moments[test, 1], moments[test, 2], moments[test, 3])
            for lane in range(lanes):
                statistics[lane] = welch(statistics[lane], sums[1, lane], of)
        upper, lower, below, above = cutoffs[test, 0], -cutoffs[test, 1], 0, 0
        for lane in range(lanes):  # NaN is outside neither tail
            below += statistics[lane] < upper
            above += statistics[lane] > lower
        counts[test, 0] += lanes - below
        counts[test, 1] += lanes - above
        counts[test, 2] += lanes


def count_unusual(runs: Runs) -> np.ndarray:
    """At least the number of slots that each feature fills."""
    is_first = np.ones(runs.sizes.size, bool)
    is_first[1:] = runs.strata[1:] != runs.strata[:-1]
    is_first[runs.starts[:-1][runs.starts[:-1] < is_first.size]] = True
    firsts = np.flatnonzero(is_first)
    usual = np.maximum.reduceat(runs.sizes, firsts) - 1
    members = np.add.reduceat(runs.sizes, firsts) - (0 if runs.paired else usual)
    owners = np.searchsorted(runs.starts, firsts, side="right") - 1
    return np.bincount(owners, members, runs.starts.size - 1)


def count_tails(
    runs: Runs,
    features: np.ndarray,
    keys: np.ndarray,
    shared_key: np.uint64,
    cutoffs: np.ndarray,
    moments: np.ndarray,
    unusual: np.ndarray,
    n_resamples: int,
    enough: float,
) -> np.ndarray:
    """For each feature: the draws in the upper tail, those in the lower, and all draws.

    The features have one layout of strata. Where they have `moments`, the statistic is Welch's t.
    `unusual` is from `count_unusual`. A feature stops once both its tails hold `enough`; a side
    that is not wanted has the cutoff −inf.
    """
    design, squares = runs.design(features[0]), moments.shape[1] > 0
    sizes = np.add.reduceat(design.sizes, design.edges[:-1])
    room = int(unusual.sum()) // 8 + features.size * sizes.size
    (stratum, depth), starts = np.zeros((2, room), np.int64), np.zeros(features.size + 1, np.int64)
    slots, bases = np.zeros((1 + squares, room, 8)), np.zeros((1 + squares, features.size))
    deal = Deal(slots, stratum, depth, starts, bases)
    _deal(runs, features, keys, deal)
    depths = np.zeros(sizes.size, np.int64)
    np.maximum.at(depths, stratum, depth + 1)
    edges = np.concatenate([[0], np.cumsum(depths)])
    rows = edges[stratum] + depth
    counts, tests = np.zeros((features.size, 3), np.int64), np.arange(features.size)
    done, most = 0, min(_LANES, max(8 * _MOST_BYTES // int(sizes.sum()), 256))
    while done < n_resamples:  # the first blocks are small, since screening stops most tests there
        bits = np.empty((edges[-1], min(max(done, 512), most, n_resamples - done)), np.uint8)
        _draw_strata(substream(shared_key, done), sizes, design.quotas, edges, bits)
        _count_block(deal, tests, rows, bits, moments, cutoffs, counts)
        tests = tests[counts[tests, :2].min(axis=1) < enough]
        done += bits.shape[1]
        if not tests.size:
            break
    return counts
