"""Proposals: mixtures of tilts of the first group's counts.

A tilt gives an arrangement a probability ∝ exp(Σ tilt[bin]·count[bin]). That is the law of
independent coins, one for each member, given that each stratum's heads meet its quota. A backward
recursion over (bin, heads still needed) gives the normaliser, and the chances with which a forward
walk takes each count. It keeps a band of seven standard deviations around the walk's mean, which
leaves out less than 1e-10 of the law and lets large groups fit in memory.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import inlined, kernel
from ispvalue.core.vector import exp_nonpositive, log_choose, logistic_pair
from ispvalue.permutation.data.runs import FREE
from ispvalue.permutation.draws.urn import Urn
from ispvalue.permutation.two_groups.statistics import weighted_sums

CERTAIN = 2.0**31  # a chance is held as the number of 31-bit integers that succeed
_SUREST = 40.0  # log-odds beyond this change nothing, but would swamp the others in a sum

# For each component and bin, two bands: of the heads still needed, and of the bin's own count.
NEEDED, COUNT = 0, 3
LOW, HIGH, OFFSET = 0, 1, 2


class Mixture(NamedTuple):
    shares: np.ndarray
    log_odds: np.ndarray  # by component and bin
    constants: np.ndarray  # log(share·Q/P) is constant + Σ log_odds·count
    slopes: np.ndarray  # if any, log_odds[k] may be read as slopes[k]·log_odds[−1] in that sum
    bands: np.ndarray
    guides: np.ndarray  # a count is near guide[0] + guide[1]·needed
    table: np.ndarray  # at a band's offset + k: the chance of k heads in this bin, or from it on
    chances: np.ndarray  # at the same places: that of taking a bin of one


@kernel
def fit_coins(
    tilts: np.ndarray, sizes: np.ndarray, quota: int, intercept: float, coins: np.ndarray
) -> float:
    """The intercept at which the coins meet the quota on average. `coins` gets heads and tails."""
    heads, tails, low, high, reach = coins[0], coins[1], -math.inf, math.inf, 2.0
    for _ in range(200):
        for item in range(tilts.size):
            heads[item], tails[item] = logistic_pair(tilts[item] + intercept)
        excess, variance = -float(quota), 1e-300
        for item in range(tilts.size):
            excess += sizes[item] * heads[item]
            variance += sizes[item] * heads[item] * tails[item]
        if quota == FREE or abs(excess) < 0.02 * min(variance, 1.0) + 1e-9:
            break
        low, high = (low, intercept) if excess > 0 else (intercept, high)
        intercept -= min(max(excess / variance, -reach), reach)
        reach *= 2
        if not low < intercept < high:
            intercept = (low + high) / 2
    return intercept


@inlined
def _reach(variance: float) -> float:
    return 7 * math.sqrt(max(variance, 0.0)) + 10


@kernel
def _plan(urn: Urn, log_odds: np.ndarray, bands: np.ndarray, guides: np.ndarray, cells: int) -> int:
    """Turn one component's tilts into log-odds, and place its bands from `cells` on."""
    coins = np.empty((2, urn.sizes.size))
    for stratum in range(urn.quotas.size):
        start, stop, quota = urn.edges[stratum], urn.edges[stratum + 1], urn.quotas[stratum]
        sizes, own = urn.sizes[start:stop], log_odds[start:stop]
        intercept = fit_coins(own, sizes, quota, np.float64(0.0), coins)
        whole_size, whole_variance = 0, 1e-300
        for item in range(sizes.size):
            own[item] = min(max(own[item] + intercept, -_SUREST), _SUREST)
            whole_size += sizes[item]
            whole_variance += sizes[item] * coins[0, item] * coins[1, item]
        size, mean, variance = 0, 0.0, 1e-300
        for item in range(sizes.size - 1, -1, -1):
            own_mean = sizes[item] * coins[0, item]
            own_variance, band = own_mean * coins[1, item], bands[start + item]
            size, mean, variance = size + sizes[item], mean + own_mean, variance + own_variance
            slope = 0.0 if quota == FREE else own_variance / variance
            guides[start + item, 0], guides[start + item, 1] = own_mean - slope * mean + 0.5, slope
            band[COUNT + LOW] = max(0, int(own_mean - _reach(own_variance)))
            band[COUNT + HIGH] = min(sizes[item], int(own_mean + _reach(own_variance)))
            reach = _reach(variance * (1 - variance / whole_variance))
            band[LOW] = band[HIGH] = 0
            if quota != FREE:
                band[LOW] = max(0, quota - (whole_size - size), int(mean - reach))
                band[HIGH] = min(quota, size, int(mean + reach))
            for which in (NEEDED, COUNT):  # with a zero on either side
                band[which + OFFSET] = cells + 1 - band[which + LOW]
                cells += band[which + HIGH] - band[which + LOW] + 3
    return cells


@kernel
def _recurse(urn: Urn, mixture: Mixture, component: int) -> float:
    """Fill one component's tables, and return log Q/P at counts of zero."""
    bands, table, constant = mixture.bands[component], mixture.table, 0.0
    for stratum in range(urn.quotas.size):
        start, stop, quota = urn.edges[stratum], urn.edges[stratum + 1], urn.quotas[stratum]
        members = 0
        for item in range(stop - 1, start - 1, -1):
            size, band, log_odds = urn.sizes[item], bands[item], mixture.log_odds[component, item]
            head, tail = logistic_pair(log_odds)
            log_tail, own, odds = math.log(tail), band[COUNT + OFFSET], head / tail
            members, constant = members + size, constant + size * log_tail
            if size == 1:
                table[own], table[own + 1] = tail, head
            else:
                mode = min(max(int(size * head), band[COUNT + LOW]), band[COUNT + HIGH])
                table[own + mode] = math.exp(
                    log_choose(size, mode) + mode * log_odds + size * log_tail
                )
                for count in range(mode, band[COUNT + HIGH]):
                    table[own + count + 1] = (
                        table[own + count] * odds * (size - count) / (count + 1)
                    )
                for count in range(mode, band[COUNT + LOW], -1):
                    table[own + count - 1] = table[own + count] / odds * count / (size - count + 1)
            now = band[OFFSET]
            if quota == FREE:
                table[now], mixture.chances[now] = 1.0, np.uint32(head * CERTAIN + 0.5)
                continue
            # After the last bin, only a need of 0 is met: `later` is then a lone 1.
            low, high, later = 0, 0, 0
            if item + 1 < stop:
                low, high, later = (
                    bands[item + 1, LOW],
                    bands[item + 1, HIGH],
                    bands[item + 1, OFFSET],
                )
            for count in range(band[COUNT + LOW], band[COUNT + HIGH] + 1):
                least, most = max(band[LOW], low + count), min(band[HIGH], high + count)
                target, source = table[now + least :], table[max(later + least - count, 0) :]
                chance = table[own + count]
                for state in range(most - least + 1):
                    target[state] += chance * source[state]
                if size == 1 and count == 1:
                    limits = mixture.chances[now + least :]
                    for state in range(most - least + 1):
                        share = chance * source[state] / (target[state] + 1e-300)
                        limits[state] = np.uint32(share * CERTAIN + 0.5)
        if quota == FREE:
            constant += members * math.log(2.0)
        else:
            constant += log_choose(members, quota) - math.log(table[bands[start, OFFSET] + quota])
    return constant


def make_mixture(
    urn: Urn, tilts: np.ndarray, shares: np.ndarray, slopes: np.ndarray | None
) -> Mixture:
    """`tilts` is by component and bin. With `slopes`, its rows are those multiples of one row."""
    log_odds, shares = np.array(tilts, float, order="C"), shares / shares.sum()
    bands, guides = np.empty((*tilts.shape, 6), np.int64), np.empty((*tilts.shape, 2))
    cells = 1
    for component in range(shares.size):
        cells = _plan(urn, log_odds[component], bands[component], guides[component], cells)
    tables = np.zeros(cells), np.zeros(cells, np.uint32)
    mixture = Mixture(shares, log_odds, np.log(shares), np.empty(0), bands, guides, *tables)
    mixture.table[0] = 1.0
    for component in range(shares.size):
        mixture.constants[component] += _recurse(urn, mixture, component)
    if slopes is None or np.abs(log_odds).max() >= _SUREST:
        return mixture
    # The components then differ from multiples of the last only by the strata's intercepts.
    slopes, firsts = slopes / slopes[-1], urn.edges[:-1]
    intercepts = log_odds[:, firsts] - slopes[:, None] * log_odds[-1, firsts]
    constants = mixture.constants + (intercepts * np.maximum(urn.quotas, 0)).sum(axis=1)
    return mixture._replace(constants=constants, slopes=slopes)


@kernel
def log_weights(mixture: Mixture, counts: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """log P/Q of each lane, where Q is the whole mixture. Bin k's counts are in rows[k]."""
    components, lanes = mixture.shares.size, counts.shape[1]
    ratios, peaks, totals = np.empty((components, lanes)), np.full(lanes, -np.inf), np.zeros(lanes)
    sums = np.empty(lanes)
    for component in range(components - 1, -1, -1):
        own, constant = ratios[component], mixture.constants[component]
        slope = mixture.slopes[component] if mixture.slopes.size else 1.0
        if component == components - 1 or not mixture.slopes.size:
            weighted_sums(counts, rows, mixture.log_odds[component], sums)
        for lane in range(lanes):
            own[lane] = constant + slope * sums[lane]
            peaks[lane] = max(peaks[lane], own[lane])
    for component in range(components):
        own = ratios[component]
        for lane in range(lanes):
            totals[lane] += exp_nonpositive(own[lane] - peaks[lane])
    for lane in range(lanes):
        totals[lane] = -peaks[lane] - math.log(totals[lane])
    return totals
