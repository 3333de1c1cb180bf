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

from ispvalue.core.compiling import kernel
from ispvalue.core.vector import exp_nonpositive, logistic_pair
from ispvalue.permutation.data.runs import FREE, Design
from ispvalue.permutation.draws.coins import fitted_intercepts
from ispvalue.permutation.draws.sums import add_rows
from ispvalue.permutation.draws.urn import Urn

CERTAIN = 2.0**31  # a chance is held as the number of 31-bit integers that succeed
_SUREST = 40.0  # log-odds beyond this change nothing, but would swamp the others in a sum

# For each component and bin, two bands: of the heads still needed, and of the bin's own count.
COUNT = 3  # where the second starts
LOW, HIGH, OFFSET = 0, 1, 2


class Tilts(NamedTuple):
    urn: Urn
    tilts: np.ndarray  # by component and bin
    shares: np.ndarray
    slopes: np.ndarray | None = None  # where the components are multiples of one tilt


class TiltMixture(NamedTuple):
    shares: np.ndarray
    log_odds: np.ndarray  # by component and bin
    constants: np.ndarray  # log(share·Q/P) is constant + Σ log_odds·count
    slopes: np.ndarray  # if any, log_odds[k] may be read as slopes[k]·log_odds[−1] in that sum
    bands: np.ndarray
    guides: np.ndarray  # a count is near guide[0] + guide[1]·needed
    table: np.ndarray  # at a band's offset + k: the chance of k heads in this bin, or from it on
    chances: np.ndarray  # at the same places: that of taking a bin of one


def _plan(
    urn: Urn, strata: np.ndarray, heads: np.ndarray, tails: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """The bands and guides of coins with these chances, and the size of their table."""
    quotas, is_held = urn.quotas[strata], urn.quotas[0] != FREE
    own = np.array([np.ones(heads.shape), heads, heads * tails]) * urn.sizes
    passed = own.cumsum(axis=2)
    onward = passed[..., urn.edges[1:][strata] - 1] - passed + own  # from each bin to the last
    (size, mean, variance), whole = onward, onward[..., urn.edges[strata]]
    reaches = 7 * np.sqrt(np.abs([variance * (1 - variance / (whole[2] + 1e-12)), own[2]])) + 10
    least = np.maximum(quotas - whole[0] + size, 0)
    bands = np.empty((*heads.shape, 2, 3), np.int64)
    bands[..., 0, LOW] = is_held * np.maximum(least, mean - reaches[0])
    bands[..., 0, HIGH] = is_held * np.minimum(np.minimum(quotas, size), mean + reaches[0])
    bands[..., 1, LOW] = np.maximum(own[1] - reaches[1], 0)
    bands[..., 1, HIGH] = np.minimum(own[1] + reaches[1], urn.sizes)
    widths = np.maximum(bands[..., HIGH] - bands[..., LOW], 0) + 3  # with a zero on either side
    ends = widths.cumsum().reshape(widths.shape) + 1
    bands[..., OFFSET] = ends - widths + 1 - bands[..., LOW]
    slopes = is_held * np.minimum(own[2] / (variance + 1e-12), 1.0)
    guides = np.stack([own[1] - slopes * mean + 0.5, slopes], axis=2)
    return bands.reshape(*heads.shape, 6), guides, ends.max()


@kernel
def _recurse(bins: Design, mixture: TiltMixture) -> None:
    """Fill the tables, and divide each component by the chance that its coins meet the quotas."""
    table = mixture.table
    for both in range(mixture.shares.size * bins.quotas.size):
        component, stratum = both // bins.quotas.size, both % bins.quotas.size
        start, stop, quota = bins.edges[stratum], bins.edges[stratum + 1], bins.quotas[stratum]
        low = high = later = np.int64(0)  # after the last bin only a need of 0 is met: a lone 1
        for item in range(stop - 1, start - 1, -1):
            size, band = bins.sizes[item], mixture.bands[component, item]
            fewest, most, own = band[COUNT + LOW], band[COUNT + HIGH], band[COUNT + OFFSET]
            head, tail = logistic_pair(mixture.log_odds[component, item])
            mode, now, odds = (
                min(max(np.int64(size * head), fewest), most),
                band[OFFSET],
                head / tail,
            )
            table[own + mode] = total = 1.0
            for count in range(mode, most):
                table[own + count + 1] = table[own + count] * (odds * (size - count) / (count + 1))
                total += table[own + count + 1]
            for count in range(mode, fewest, -1):
                table[own + count - 1] = table[own + count] * (count / odds / (size - count + 1))
                total += table[own + count - 1]
            for count in range(fewest, most + 1):
                chance = table[own + count] = table[own + count] / total
                if quota == FREE:
                    table[now], mixture.chances[now] = 1.0, np.uint32(head * CERTAIN + 0.5)
                    continue
                least = max(band[LOW], low + count)
                states = np.uint64(max(min(band[HIGH], high + count) - least + 1, 0))
                target, source = np.uint64(now + least), np.uint64(later + least - count)
                for state in range(states):
                    table[target + state] += chance * table[source + state]
                for state in range(states if size == 1 and count == 1 else np.uint64(0)):
                    share = chance * table[source + state] / (table[target + state] + 1e-300)
                    mixture.chances[target + state] = np.uint32(share * CERTAIN + 0.5)
            low, high, later = band[LOW], band[HIGH], now
        mixture.constants[component] -= math.log(table[later + max(quota, 0)])


def make_mixture(
    urn: Urn, tilts: np.ndarray, shares: np.ndarray, slopes: np.ndarray | None = None
) -> TiltMixture:
    """From the fields of `Tilts`."""
    log_odds, shares = np.array(tilts, float, order="C"), shares / shares.sum()
    design = Design(log_odds, urn.sizes, urn.edges, urn.quotas)
    strata = design.strata
    log_odds += fitted_intercepts(design)[:, strata]
    log_odds = log_odds.clip(-_SUREST, _SUREST)
    odds = np.exp(log_odds)
    bands, guides, cells = _plan(urn, strata, odds / (1 + odds), 1 / (1 + odds))
    constants = np.log(shares) + design.log_arrangements()
    constants -= (np.log1p(odds) * urn.sizes).sum(axis=1)
    tables = np.zeros(cells), np.zeros(cells, np.uint32)
    mixture = TiltMixture(shares, log_odds, constants, np.empty(0), bands, guides, *tables)
    mixture.table[0] = 1.0
    _recurse(design, mixture)
    if slopes is None or np.abs(log_odds).max() >= _SUREST:
        return mixture
    # The components then differ from multiples of the last only by the strata's intercepts.
    slopes, firsts = slopes / slopes[-1], urn.edges[:-1]
    intercepts = log_odds[:, firsts] - slopes[:, None] * log_odds[-1, firsts]
    constants = mixture.constants + (intercepts * np.maximum(urn.quotas, 0)).sum(axis=1)
    return mixture._replace(constants=constants, slopes=slopes)


@kernel
def _weigh(
    sums: np.ndarray,
    slopes: np.ndarray,
    constants: np.ndarray,
    found: np.ndarray,
    totals: np.ndarray,
) -> None:
    """`sums` has a row for each component, or one for all. `found` starts at −inf."""
    for component in range(constants.size):
        row, constant, slope = component % len(sums), constants[component], slopes[component]
        for lane in range(found.size):
            found[lane] = max(found[lane], constant + slope * sums[row, lane])
    for component in range(constants.size):
        row, constant, slope = component % len(sums), constants[component], slopes[component]
        for lane in range(found.size):
            totals[lane] += exp_nonpositive(constant + slope * sums[row, lane] - found[lane])
    for lane in range(found.size):
        found[lane] = -found[lane] - math.log(totals[lane])


def log_weights(mixture: TiltMixture, counts: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """log P/Q of each lane, where Q is the whole mixture. Bin k's counts are in rows[k]."""
    log_odds = mixture.log_odds[-1:] if mixture.slopes.size else mixture.log_odds
    sums = np.zeros((len(log_odds), counts.shape[1]))
    for own, each in zip(log_odds, sums, strict=True):
        add_rows(counts, rows, own, each)
    slopes = mixture.slopes if mixture.slopes.size else np.ones(len(sums))
    found = np.full(counts.shape[1], -math.inf)
    _weigh(sums, slopes, mixture.constants, found, np.zeros(found.size))
    return found
