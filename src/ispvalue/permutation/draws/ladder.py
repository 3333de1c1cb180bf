"""Proposals that need no learning: tilts along the values themselves.

For a statistic that rises with the first group's sum, the rungs are exponential tilts of that sum,
about 1.3 standard deviations apart, from the null to the top arrangement. A stage mixes those
whose depth suits its range. The paper's proposal (appendix B) is one tilt, θ = 3, of a 0/1 score.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.stages import Stage
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.runs import FREE, Design
from ispvalue.permutation.draws.mixture import fit_coins
from ispvalue.permutation.draws.urn import Urn, fine_urn, make_urn

_PAPER_TILT = 3.0
_GAP = 1.3
_MOST_STEPS = 1500
TILT, DEPTH, MEAN, LOG_MEAN = range(4)


class Tilts(NamedTuple):
    urn: Urn
    tilts: np.ndarray  # by component and bin
    shares: np.ndarray
    slopes: np.ndarray | None = None  # where the components are multiples of one tilt


def uniform_tilts(design: Design) -> Tilts:
    urn = make_urn(design, np.zeros(design.sizes.size))
    return Tilts(urn, np.zeros((1, urn.sizes.size)), np.ones(1))


@kernel
def _score(design: Design, sign: int, scores: np.ndarray) -> float:
    offset = 0.0
    for stratum in range(design.quotas.size):
        start, stop, quota = (
            design.edges[stratum],
            design.edges[stratum + 1],
            design.quotas[stratum],
        )
        passed, last_in, first_out, whole = 0, math.nan, math.nan, 0.0
        for place in range(stop - start):
            run = stop - 1 - place if sign > 0 else start + place
            value, size = sign * design.values[run], design.sizes[run]
            last_in = value if passed < quota <= passed + size else last_in
            first_out = value if passed <= quota < passed + size else first_out
            passed, whole = passed + size, whole + size * value
        cut = 0.0 if quota == FREE else (last_in + first_out) / 2
        for run in range(start, stop):
            scores[run] = 0.0 if math.isnan(cut) else sign * design.values[run] - cut
        offset += (whole if quota else 0.0) if math.isnan(cut) else cut * quota
    return offset


def _cut_scores(design: Design, sign: int) -> tuple[np.ndarray, float]:
    """sign·value, measured from the cut between each stratum's top `quota` and the rest.

    Also what that takes off the first group's sum. A stratum with no choice scores 0.
    """
    scores = np.empty(design.values.size)
    return scores, _score(design, sign, scores)


def paper_tilts(design: Design, sign: int) -> Tilts:
    """Only the side of the cut counts, so equal values score equally."""
    if design.quotas[0] == FREE:
        scores = np.full(design.sizes.size, float(sign))
    else:
        ranked = design._replace(values=np.arange(float(design.sizes.size)))
        scores = np.sign(_cut_scores(ranked, sign)[0]) / 2
    urn = make_urn(design, scores)
    return Tilts(urn, _PAPER_TILT * urn.totals(scores * design.sizes)[None] / urn.sizes, np.ones(1))


@subroutine
def _tilted(
    design: Design, tilt: float, intercepts: np.ndarray, work: np.ndarray, bounded: bool
) -> tuple[float, float, float]:
    """The sum's approximate mean and variance; if `bounded`, a proven bound on log E exp(θ·sum).

    That bound holds for any intercept: it drops the condition that the coins meet the quota.
    """
    mean = variance = log_mean = 0.0
    for stratum in range(design.quotas.size):
        start, stop, quota = (
            design.edges[stratum],
            design.edges[stratum + 1],
            design.quotas[stratum],
        )
        scores, sizes, members = design.values[start:stop], design.sizes[start:stop], 0
        for size in sizes:
            members += size
        if quota == 0 or quota == members:
            continue
        # A fixed quota stiffens the coins by this factor: exactly so for two members, and at θ = 0.
        stiffness = 1.0 if quota == FREE else members / (members - 1)
        tilts = work[2, : sizes.size]
        for run in range(sizes.size):
            tilts[run] = tilt * stiffness * scores[run]
        intercepts[stratum] = fit_coins(tilts, sizes, quota, intercepts[stratum], work)
        excess, spread, first, second = -float(quota), 1e-300, 0.0, 0.0
        for run in range(sizes.size):
            heads = sizes[run] * work[0, run]
            wobble = heads * work[1, run]
            excess, spread = excess + heads, spread + wobble
            first, second = first + wobble * scores[run], second + wobble * scores[run] ** 2
            mean += heads * scores[run]
        if quota != FREE:
            mean, second = mean - excess * first / spread, second - first**2 / spread
        variance += stiffness * max(second, 0.0)
        if bounded:
            intercept = intercepts[stratum] / stiffness
            for run in range(sizes.size):
                log_odds = tilt * scores[run] + intercept
                log_mean += sizes[run] * (max(log_odds, 0.0) + math.log1p(math.exp(-abs(log_odds))))
            if quota == FREE:
                log_mean -= members * math.log(2.0)
            else:
                log_mean -= intercept * quota + log_choose(members, quota)
    return mean, variance, log_mean


@kernel
def _climb(design: Design, top: float, deepest: float, highest: float, rungs: np.ndarray) -> int:
    """Fill `rungs` until the tilt is `top`, the depth `deepest` or the mean sum `highest`.

    A rung's depth is √(2·divergence from the null). The limits only cut the ladder short.
    """
    intercepts, work = np.zeros(design.quotas.size), np.empty((3, design.sizes.size))
    bounded = highest < math.inf
    tilt = divergence = distance = 0.0
    mean, variance, _ = _tilted(design, tilt, intercepts, work, bounded)
    count, step = 1, math.inf
    for _ in range(_MOST_STEPS):
        gap = max(_GAP, 0.03 * math.sqrt(2 * divergence))
        step = min(step, (gap - distance) / math.sqrt(variance + 1e-300), top - tilt)
        new_mean, new_variance, log_mean = _tilted(design, tilt + step, intercepts, work, bounded)
        rise = max(new_mean - mean, 0.0)
        if distance + math.sqrt(step * rise) > 1.2 * gap:
            step *= 0.7
            continue
        distance, divergence = (
            distance + math.sqrt(step * rise),
            divergence + (tilt + step / 2) * rise,
        )
        tilt, mean, variance = tilt + step, new_mean, new_variance
        step = tilt  # where a wild value has settled, the variance is no guide
        if distance > 0.8 * gap or tilt >= 0.999 * top:
            rungs[count, TILT], rungs[count, DEPTH] = tilt, math.sqrt(2 * divergence)
            rungs[count, MEAN], rungs[count, LOG_MEAN] = mean, log_mean
            count, distance = count + 1, 0.0
            if tilt >= 0.999 * top or 2 * divergence > deepest**2 or mean > highest:
                break
    return count


def depth_of(log_pvalue: float) -> float:
    """That of the tilt whose mean has about this p-value."""
    depth = math.sqrt(-2 * log_pvalue)
    return math.sqrt(max(depth**2 - 2 * math.log(1 + 2.5 * depth), 0.0))


class SumLadder:
    """The tilts of sign·sum."""

    def __init__(self, design: Design, sign: int) -> None:
        scores, self._offset = _cut_scores(design, sign)
        self._design, self._scored = design, design._replace(values=scores)
        # At the top, even a long run of ties beside the cut has all its members on the right side.
        closest = np.abs(scores[scores != 0]).min(initial=np.inf)
        self._top = (math.log(design.sizes.max()) + 3) / max(closest, 1e-300)

    def rungs(self, deepest: float, highest: float = math.inf) -> np.ndarray:
        rungs = np.empty((_MOST_STEPS + 1, 4))
        rungs[0] = 0.0, 0.0, -math.inf, 0.0
        return rungs[: _climb(self._scored, self._top, deepest, highest, rungs)]

    def log_ceilings(self, cutoffs: np.ndarray) -> np.ndarray:
        """Chernoff's bounds on the exact p-values. Tilts that rounding could spoil are left out."""
        sums = cutoffs - self._offset
        rungs = self.rungs(math.inf, sums.max())
        rungs = rungs[rungs[:, TILT] * (np.abs(self._design.values) @ self._design.sizes) < 1e9]
        bounds = rungs[:, LOG_MEAN] - np.outer(sums, rungs[:, TILT])
        # A test uses just the rungs that it would have climbed alone.
        bounds[:, 1:][sums[:, None] < rungs[:-1, MEAN]] = 0.0
        return bounds.min(axis=1) + 1e-3

    def tilts(self, stage: Stage) -> Tilts:
        # Where the tail ends in a few arrangements, the divergence is nearly −log p.
        least = depth_of(stage.log_high) - _GAP / 2
        most = (depth_of(stage.log_low) + math.sqrt(-2 * stage.log_low)) / 2 + _GAP / 3
        rungs = self.rungs(most)
        first, stop = rungs[:, DEPTH].searchsorted([least, most]).tolist()
        first = max(min(first, len(rungs) - 2), 0)
        stop = max(stop, first + 2)
        urn, scored = fine_urn(self._design, most, linear=True), self._scored
        scores = urn.totals(scored.values * scored.sizes) / urn.sizes
        chosen = rungs[first:stop, TILT]
        return Tilts(urn, np.outer(chosen, scores), np.ones(chosen.size), chosen)
