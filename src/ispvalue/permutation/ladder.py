"""Proposals over arrangements: mixtures of exponential tilts of a score sum.

One tilt suits one effect size. The `auto` ladder mixes the null, whose share bounds the weights,
with tilts about `_GAP` standard deviations apart, out to the most extreme arrangement. The paper's
proposal (appendix B) is the single tilt θ = 3 of a 0/1 score.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.choices import AUTO, PAPER
from ispvalue.core.compiling import kernel
from ispvalue.core.streams import binomial, random_bits
from ispvalue.core.vector import exp_nonpositive
from ispvalue.permutation.walk import Urn, flip_chances, plan_walk

_PAPER_TILT = 3.0
_NULL_SHARE = 0.125
_GAP = 2.0
_MAX_RUNGS = 20
_MAX_EXPONENT = 1e8  # beyond this, rounding in θ·score would reach the weights


class Ladder(NamedTuple):
    tilts: np.ndarray
    intercepts: np.ndarray  # a row for each rung, a column for each stratum
    log_means: np.ndarray  # log E exp(θ Σ score) under the null
    shares: np.ndarray


@kernel
def log_arrangements(edges: np.ndarray, quotas: np.ndarray) -> float:
    total = 0.0
    for stratum in range(quotas.size):
        size, quota = edges[stratum + 1] - edges[stratum], quotas[stratum]
        total += math.lgamma(size + 1) - math.lgamma(quota + 1) - math.lgamma(size - quota + 1)
    return total


@kernel
def _fit(urn: Urn, tilt: float, intercepts: np.ndarray, coins: np.ndarray) -> tuple[float, float]:
    """Move the intercepts until the coins meet the quotas on average.

    Returns the score sum's approximate mean and variance, which only place the rungs.
    """
    mean = variance = 0.0
    for stratum in range(urn.quotas.size):
        start, stop, quota = urn.edges[stratum], urn.edges[stratum + 1], urn.quotas[stratum]
        if quota == 0 or quota == stop - start:
            intercepts[stratum] = -40.0 if quota else 40.0  # the coins are as good as certain
            continue
        scores, heads, tails = urn.scores[start:stop], coins[0, start:stop], coins[1, start:stop]
        # A fixed quota stiffens the coins by this factor: exactly so in a pair, and at θ = 0.
        stiffness = scores.size / (scores.size - 1)
        for attempt in range(100):
            flip_chances(scores, tilt * stiffness, intercepts[stratum], heads, tails)
            excess, spread, first, second, total = -float(quota), 1e-300, 0.0, 0.0, 0.0
            for item in range(scores.size):
                wobble = heads[item] * tails[item]
                excess += heads[item]
                spread += wobble
                first += wobble * scores[item]
                second += wobble * scores[item] ** 2
                total += heads[item] * scores[item]
            if abs(excess) < 0.1 * min(spread, 1.0) + 1e-6:
                break
            reach = 2.0 / (1 + attempt // 10)
            intercepts[stratum] += min(max(excess / spread, -reach), reach)
        mean += total - excess * first / spread
        variance += stiffness * max(second - first**2 / spread, 0.0)
    return mean, variance


@kernel
def _steepest_tilt(urn: Urn) -> float:
    """The tilt at which nearly every draw is the top arrangement, or 0 if all score alike."""
    closest, largest = math.inf, 0.0
    for score in urn.scores:
        largest = max(largest, abs(score))
        if score != 0:
            closest = min(closest, abs(score))
    return min(3.0 / closest, _MAX_EXPONENT / largest) if largest > 0 else 0.0


@kernel
def _climb(
    urn: Urn,
    rung: tuple[float, float, float],
    top: float,
    intercepts: np.ndarray,
    coins: np.ndarray,
) -> tuple[float, float, float]:
    """The next (tilt, mean, variance): the one whose divergence Δθ·Δmean is about _GAP²."""
    tilt, mean, variance = rung
    step = _GAP / math.sqrt(variance + 1e-300)
    short, far = 0.0, math.inf
    for _ in range(40):
        step = min(step, top - tilt)
        new_mean, new_variance = _fit(urn, tilt + step, intercepts, coins)
        rung = (tilt + step, new_mean, new_variance)
        distance = math.sqrt(max(step * (new_mean - mean), 1e-4)) / _GAP
        if distance > 1.15:
            far = step
        elif distance < 0.87 and step < top - tilt:
            short = step
        else:
            break
        step /= distance
        if not short < step < far:
            step = (short + far) / 2
    return rung


@kernel
def _need(rung: int, steepness: float) -> float:
    """A rung's relative share. Weights vary more where the tail is steep, so it needs more draws.

    Past the ninth rung, p is below about 1e-30 and precision matters less.
    """
    return min(max(steepness, 2.0), 6.0) * (1.0 if rung < 9 else 0.4)


@kernel
def build_ladder(
    urn: Urn, proposal: int, observed_sum: float, log_enough: float
) -> tuple[Ladder, float]:
    """The proposal, and −inf; or no rungs, and a lower bound on log w(X) above `log_enough`.

    The observed score sum decides only whether to give up, never what the rungs are. Each rung's
    log-likelihood ratio θ·sum − log_mean is concave in θ, so once it falls, its maximum is
    known, and the mixture's ratio is at most that.
    """
    tilts, log_means, shares = np.zeros(_MAX_RUNGS), np.zeros(_MAX_RUNGS), np.ones(_MAX_RUNGS)
    intercepts = np.zeros((_MAX_RUNGS, urn.quotas.size))
    coins = np.empty((2, urn.scores.size))
    current = np.zeros(urn.quotas.size)
    log_count = log_arrangements(urn.edges, urn.quotas)
    tilt = _PAPER_TILT if proposal == PAPER else 0.0
    mean, variance = _fit(urn, tilt, current, coins)
    rung = (tilt, mean, variance)
    top = _steepest_tilt(urn) if proposal == AUTO else 0.0
    rungs, peak, bound = 0, 0.0, -math.inf
    while True:
        tilts[rungs] = tilt = rung[0]
        for stratum in range(current.size):
            intercepts[rungs, stratum] = current[stratum]
        if tilt > 0:
            log_means[rungs] = (
                plan_walk(urn, tilt, current, np.bool_(False)).log_normalizer - log_count
            )
        shares[rungs] = _need(rungs, tilt * math.sqrt(rung[2]))
        log_ratio = tilt * observed_sum - log_means[rungs]
        rungs += 1
        if log_ratio < peak and -peak > log_enough:
            rungs, bound = 0, -peak
            break
        peak = max(peak, log_ratio)
        if rungs == _MAX_RUNGS or tilt >= 0.999 * top:
            break
        rung = _climb(urn, rung, top, current, coins)
    tilted = shares[1:rungs].sum()
    shares[0] = _NULL_SHARE if rungs > 1 else 1.0
    for index in range(1, rungs):
        shares[index] *= (1 - _NULL_SHARE) / tilted
    return Ladder(tilts[:rungs], intercepts[:rungs], log_means[:rungs], shares[:rungs]), bound


@kernel
def log_weights(ladder: Ladder, sums: np.ndarray) -> np.ndarray:
    """log P/Q of arrangements with these score sums, where Q is the whole mixture."""
    peaks, totals = np.full(sums.size, -math.inf), np.zeros(sums.size)
    for rung in range(ladder.tilts.size):
        tilt, log_mean = ladder.tilts[rung], ladder.log_means[rung]
        for lane in range(sums.size):
            peaks[lane] = max(peaks[lane], tilt * sums[lane] - log_mean)
    for rung in range(ladder.tilts.size):
        tilt, log_mean, share = ladder.tilts[rung], ladder.log_means[rung], ladder.shares[rung]
        for lane in range(sums.size):
            totals[lane] += share * exp_nonpositive(tilt * sums[lane] - log_mean - peaks[lane])
    for lane in range(sums.size):
        totals[lane] = -peaks[lane] - math.log(totals[lane])
    return totals


@kernel
def rung_draws(ladder: Ladder, rung: int, left: int, key: np.uint64) -> int:
    """How many of the `left` draws fall on this rung: each draw picks its rung afresh."""
    chance = ladder.shares[rung] / ladder.shares[rung:].sum()
    return binomial(random_bits(key, -2 - rung), left, chance)
