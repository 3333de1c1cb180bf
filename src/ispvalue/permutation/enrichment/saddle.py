"""The tilt nearest to the null whose mean running sum R reaches a level at a given place.

R(c) ≥ e is nearly linear in the members: Σ wᵢ(1{i ≤ c} − e − c/N) ≥ 0. So the nearest tilt adds a
multiple of those coefficients to the log-odds. A test that is conditional on a positive ES also
needs R(c) + R(c′) ≥ 0 at every c′, which binds when the scores are lopsided. The multiples are
found one at a time by Newton steps, as in Hildreth's method. Any tilt is valid, so a rough
solution will do.
"""

import math

import numpy as np

from ispvalue.core.compiling import kernel

_MOST_STEPS, _MOST_SLOPES = 400, 24
_TOLERANCE = 0.1  # in standard deviations of the constraint
_HOPELESS = 100.0
_LEAST_LOG_ODDS, _MOST_LOG_ODDS = -60.0, 15.0
WORK_ROWS = 5


@kernel
def balance(genes: np.ndarray, size: int, log_odds: np.ndarray, chances: np.ndarray) -> None:
    """Shift the log-odds so that the coins have `size` heads on average, and give their chances."""
    for b in range(genes.size):
        log_odds[b] = min(max(log_odds[b], _LEAST_LOG_ODDS), _MOST_LOG_ODDS)
        chances[b] = math.exp(log_odds[b])
    shift, reach, direction = 0.0, 2.0, 0.0
    for _ in range(_MOST_STEPS):
        factor, heads, variance = math.exp(shift), 0.0, 1e-300
        for b in range(genes.size):
            tail = 1 / (1 + factor * chances[b])
            heads += genes[b] * factor * chances[b] * tail
            variance += genes[b] * factor * chances[b] * tail * tail
        if abs(heads - size) < 1e-3:
            break
        step = math.log(size / heads) * heads / variance
        reach *= 0.5 if step * direction < 0 else 1.0
        direction = min(max(step, -reach), reach)
        shift += direction
    for b in range(genes.size):
        log_odds[b] += math.log(factor)
        chances[b] = factor * chances[b] / (1 + factor * chances[b])


@kernel
def divergence(genes: np.ndarray, size: int, log_odds: np.ndarray, chances: np.ndarray) -> float:
    """Kullback and Leibler's, of the coins from those of the null."""
    total = cost = 0.0
    for b in range(genes.size):
        total += genes[b]
        cost += genes[b] * (chances[b] * log_odds[b] + math.log1p(1e-16 - chances[b]))
    return cost - size * math.log(size / total) - (total - size) * math.log1p(-size / total)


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
    chances, heights, misses, slopes, multiples = work[0], work[1], work[2], work[3], work[4]
    bins, others = genes.size, -float(size)
    for b in range(bins):
        others += genes[b]
    for b in range(bins):
        log_odds[b], multiples[b] = math.log(size / others), 0.0
    settled, moved, shortfall, mass = 0, True, 0.0, 0.0
    drops, lifts, refreshed = 0.0, 0.0, False  # what the level's steps have added up to
    for turn in range(_MOST_STEPS):
        if moved:
            balance(genes, size, log_odds, chances)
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
            if step > 0 and is_level and divergence(genes, size, log_odds, chances) > limit:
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
    balance(genes, size, log_odds, chances)
    cost = divergence(genes, size, log_odds, chances)
    return cost if shortfall < 1 and cost <= limit else math.inf


def tilt_along(
    genes: np.ndarray, size: int, direction: np.ndarray, depth: float
) -> tuple[np.ndarray, float]:
    """A multiple of `direction` whose √(2·divergence) is near `depth`, or as near as it gets."""
    # With the last of the best `size` genes at 0, a steep tilt stays within the log-odds' limits.
    order = np.argsort(-direction)
    direction = direction - direction[order[genes[order].cumsum().searchsorted(size)]]
    mean = genes @ direction / genes.sum()
    spread = math.sqrt(size * (genes @ (direction - mean) ** 2) / genes.sum())
    slope, low, high, chances = depth / (2 * spread + 1e-100), 0.0, math.inf, np.empty(genes.size)
    for _ in range(_MOST_SLOPES):
        log_odds = slope * direction
        balance(genes, size, log_odds, chances)
        reached = math.sqrt(2 * max(divergence(genes, size, log_odds, chances), 0.0))
        if abs(reached - depth) < 0.25:
            break
        low, high = (slope, high) if reached < depth else (low, slope)
        slope = 3 * low if high == math.inf else math.sqrt(low * high) or high / 3
    return log_odds, reached
