"""The tilt nearest to the null whose mean running sum R reaches a level at a given place.

R(c) ≥ e is nearly linear in the members: Σ wᵢ(1{i ≤ c} − e − c/N) ≥ 0. So the nearest tilt adds a
multiple of those coefficients to the log-odds. A test that is conditional on a positive ES also
needs R(c) + R(c′) ≥ 0 at every c′, which binds when the scores are lopsided. The multiples are
found one at a time by Newton steps, as in Hildreth's method. Any tilt is valid, so a rough
solution will do.
"""

import math

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.permutation.draws.coins import fit_coins

_MOST_STEPS = 400
_TOLERANCE = 0.1  # in standard deviations of the constraint
_HOPELESS = 100.0
_LEAST_LOG_ODDS, _MOST_LOG_ODDS = -60.0, 15.0
WORK_ROWS = 6


@subroutine
def _balance(genes: np.ndarray, size: int, log_odds: np.ndarray, coins: np.ndarray) -> None:
    """Shift the log-odds so that the coins have `size` heads on average, and give their chances."""
    intercept = fit_coins(log_odds, genes, size, np.float64(0.0), coins)
    for b in range(genes.size):
        log_odds[b] = min(max(log_odds[b] + intercept, _LEAST_LOG_ODDS), _MOST_LOG_ODDS)


@subroutine
def _divergence(genes: np.ndarray, null: float, log_odds: np.ndarray, coins: np.ndarray) -> float:
    """Kullback and Leibler's, of the coins from those with the `null` log-odds."""
    cost, scale = 0.0, 1 + math.exp(null)
    for b in range(genes.size):
        cost += genes[b] * (
            coins[0, b] * (log_odds[b] - null) + math.log(coins[1, b] * scale + 1e-300)
        )
    return cost


@kernel
def nearest_tilt(
    genes: np.ndarray,
    weights: np.ndarray,
    size: int,
    level: float,
    conditional: bool,
    limit: float,
    work: np.ndarray,
    peak: int,
    log_odds: np.ndarray,
) -> float:
    """Fill in the bins' log-odds for a peak just after bin `peak`, and return the divergence.

    `genes` and `weights` are the bins' sizes and mean weights. The divergence is infinite if
    the level is out of reach, or costs more than `limit`.
    """
    chances, heights, misses, slopes, multiples = work[0], work[2], work[3], work[4], work[5]
    bins, others = genes.size, -float(size)
    for b in range(bins):
        others += genes[b]
    null = math.log(size / others)
    for b in range(bins):
        log_odds[b], multiples[b] = null, 0.0
    settled, moved, shortfall, mass = 0, True, 0.0, 0.0
    drops, lifts, refreshed = 0.0, 0.0, False  # what the level's steps have added up to
    for turn in range(_MOST_STEPS):
        if moved:
            _balance(genes, size, log_odds, work)
            mass = missed = 0.0
            for b in range(bins):
                mass += genes[b] * chances[b] * weights[b]
                missed += genes[b] * (1 - chances[b]) / others
                heights[b], misses[b] = mass, missed
            for b in range(bins):
                heights[b] = heights[b] / mass - misses[b]

        # The level and the troughs take turns. The last bin, where R is 0, stands for the level.
        trough, slack = bins - 1, heights[peak] - level
        if conditional and turn % 2:
            trough, slack = 0, 0.0
            for b in range(bins - 1):
                gap = heights[peak] + heights[b]
                if abs(gap) > abs(slack) and (gap < 0 or multiples[b] > 0):
                    trough, slack = b, gap
        is_level = trough == bins - 1
        drop = min(misses[peak] + level, 1.0) if is_level else misses[peak] + misses[trough]
        total = mean = squares = 0.0
        for b in range(bins):
            passed = (1.0 if b <= peak else 0.0) + (1.0 if b <= trough and not is_level else 0.0)
            slopes[b] = weights[b] / mass * (passed - drop) + passed / others
            spread = genes[b] * chances[b] * (1 - chances[b])
            total += spread
            mean += spread * slopes[b]
            squares += spread * slopes[b] * slopes[b]
        mean /= total
        variance = max(squares - total * mean * mean, 1e-12 * squares) + 1e-300
        held = multiples[trough] * mass
        step = max(-slack / variance, -held)
        if is_level:
            shortfall = -slack / math.sqrt(variance)
            if shortfall > _HOPELESS and turn > 12:
                return math.inf
        moved = abs(slack) > _TOLERANCE * math.sqrt(variance) and step != 0
        settled = 0 if moved else settled + 1
        if settled == 2:
            if refreshed:
                break
            # The early steps took their slopes far from here. Once, bring them up to date.
            drops -= multiples[-1] * min(misses[peak] + level, 1.0)
            lifts -= multiples[-1] * mass / others
            for b in range(bins):
                log_odds[b] += weights[b] * drops - (lifts if b <= peak else 0.0)
            settled, moved, refreshed = 0, True, True
        elif moved:
            if step > 0 and is_level and _divergence(genes, null, log_odds, work) > limit:
                return math.inf
            # Newton overshoots where a chance leaves 0 or 1.
            for b in range(bins):
                change, room = step * (slopes[b] - mean), 1 + 0.3 * abs(log_odds[b])
                if change * log_odds[b] <= 0 and abs(change) > room:
                    step *= room / abs(change)
            multiples[trough] = (held + step) / mass
            if is_level:
                drops, lifts = drops + step * drop / mass, lifts + step / others
            for b in range(bins):
                log_odds[b] += step * (slopes[b] - mean)
    _balance(genes, size, log_odds, work)
    cost = _divergence(genes, null, log_odds, work)
    return cost if shortfall < 1 and cost <= limit else math.inf
