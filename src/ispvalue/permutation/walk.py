"""Draw the first group with probability ∝ exp(θ Σ score), keeping each stratum's quota.

This is the law of independent coins with log-odds θ·score − intercept, given that each stratum's
heads meet its quota. The intercepts cancel; they only keep the numbers near 1. A backward
recursion over (sample, heads still needed) gives the normaliser, and its ratios are the chances
with which a forward walk takes each sample.

The recursion keeps a band of nine standard deviations around the walk's mean, which leaves out
less than 1e-13 of the law and lets large groups fit in memory.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import fill_bits
from ispvalue.core.vector import logistic_pair

_BAND_DEVIATIONS, _BAND_MARGIN = 9.0, 16.0
CERTAIN = 2.0**31  # a chance is held as the number of 31-bit integers that succeed


class Urn(NamedTuple):
    """All that a proposal may know: no labels. Scores ascend within each stratum."""

    scores: np.ndarray
    edges: np.ndarray
    quotas: np.ndarray


class Walk(NamedTuple):
    """Sample i is taken with chances[rows[i] + k] / CERTAIN while k are still needed."""

    chances: np.ndarray
    rows: np.ndarray
    total: int
    log_normalizer: float  # of Σ exp(θ Σ score) over all arrangements


@kernel
def flip_chances(
    scores: np.ndarray, tilt: float, intercept: float, heads: np.ndarray, tails: np.ndarray
) -> None:
    for item in range(scores.size):
        heads[item], tails[item] = logistic_pair(tilt * scores[item] - intercept)


@kernel
def _band(urn: Urn, heads: np.ndarray, tails: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most heads that may be needed of samples i onward, for every i."""
    low, high = np.zeros(heads.size + 1, np.int64), np.zeros(heads.size + 1, np.int64)
    for stratum in range(urn.quotas.size - 1, -1, -1):
        start, stop, quota = urn.edges[stratum], urn.edges[stratum + 1], urn.quotas[stratum]
        whole_variance = 1e-300
        for item in range(start, stop):
            whole_variance += heads[item] * tails[item]
        mean = variance = 0.0
        for item in range(stop - 1, start - 1, -1):
            mean += heads[item]
            variance += heads[item] * tails[item]
            bridge = max(variance * (1 - variance / whole_variance), 0.0)
            reach = _BAND_DEVIATIONS * math.sqrt(bridge) + _BAND_MARGIN
            least = max(0, quota - (item - start), int(mean - reach))
            most = min(quota, stop - item, int(mean + reach))
            low[item] = max(low[stop] + least, low[item + 1])
            high[item] = min(low[stop] + most, high[item + 1] + 1)
    return low, high


@kernel
def _step_back(
    later: np.ndarray, head: float, tail: float, now: np.ndarray, chances: np.ndarray
) -> None:
    """One row of the recursion. `later` starts one state below `now`."""
    for state in range(now.size):
        now[state] = head * later[state] + tail * later[state + 1]
    for state in range(chances.size):
        taken = head * later[state]
        share = taken / (now[state] + 1e-300) if taken > 0 else 0.0
        chances[state] = np.uint32(share * CERTAIN + 0.5)


@kernel
def plan_walk(urn: Urn, tilt: float, intercepts: np.ndarray, for_drawing: bool) -> Walk:
    """Run the backward recursion. Its table is kept only `for_drawing`."""
    size = urn.scores.size
    heads, tails = np.empty(size), np.empty(size)
    log_normalizer = 0.0
    for stratum in range(urn.quotas.size):
        start, stop = urn.edges[stratum], urn.edges[stratum + 1]
        intercept = intercepts[stratum]
        flip_chances(urn.scores[start:stop], tilt, intercept, heads[start:stop], tails[start:stop])
        log_normalizer += intercept * urn.quotas[stratum]
        for item in range(start, stop):
            log_odds = tilt * urn.scores[item] - intercept
            log_normalizer += max(log_odds, 0.0) - math.log(max(heads[item], tails[item]))
    low, high = _band(urn, heads, tails)
    rows, cells = np.empty(size, np.int64), 0
    for item in range(size):
        rows[item] = cells - low[item]
        cells += high[item] - low[item] + 1
    chances = np.empty(cells if for_drawing else 0, np.uint32)

    # State k is held at k + 1, so that the state below 0 exists.
    later, now = np.zeros(high[0] + 3), np.zeros(high[0] + 3)
    later[1] = 1.0
    for item in range(size - 1, -1, -1):
        least, most = low[item], high[item]
        row = chances[rows[item] + least : rows[item] + most + 1] if for_drawing else chances
        _step_back(later[least:], heads[item], tails[item], now[least + 1 : most + 2], row)
        now[least] = now[most + 2] = 0.0
        if least == most and now[least + 1] < 1e-30:  # many strata would underflow
            log_normalizer += math.log(now[least + 1])
            now[least + 1] = 1.0
        later, now = now, later
    return Walk(chances, rows, high[0], log_normalizer + math.log(later[high[0] + 1]))


@kernel
def draw_block(walk: Walk, key: np.uint64, lanes: int) -> np.ndarray:
    """`lanes` independent arrangements, one in each column."""
    chosen = np.empty((walk.rows.size, lanes), np.uint8)
    needed, limits = np.full(lanes, walk.total, np.uint32), np.empty(lanes, np.uint32)
    bits = np.empty((lanes + 1) // 2, np.uint64)
    halves, counter = bits.view(np.uint32), 0
    for item in range(walk.rows.size):
        counter = fill_bits(key, counter, bits)
        row = walk.rows[item]
        for lane in range(lanes):
            limits[lane] = walk.chances[np.uint64(row + needed[lane])]
        for lane in range(lanes):
            taken = np.uint32(halves[lane] >> np.uint32(1)) < limits[lane]
            chosen[item, lane] = taken
            needed[lane] -= taken
    return chosen
