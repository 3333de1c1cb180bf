"""The item effects that give the items their totals on average, as θ varies.

Given the margins, item effects change nothing in the law, but the sampler does best with these.
They are conditional maximum-likelihood fits at a few values of θ, with cubics between. A rough
fit costs efficiency, never validity.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ispvalue.margins.rasch.chances import LARGEST_LOG_WEIGHT, Chances
from ispvalue.margins.rasch.sheet import Sheet

_MOST_ITERATIONS = 30
_MISFIT = 0.05  # χ² of the items' totals
_RIDGE = 0.01
_STEP = 0.6  # log-odds between knots, in the cells that carry the information
_GROWTH = 0.25
_SATURATED = 0.3  # of the cells' variance at θ = 0
_EXHAUSTED = 0.02  # standard errors between knots


class _Knot(NamedTuple):
    theta: float
    values: np.ndarray  # ψ, which is about log Σ exp(θt) over all matrices; then the effects
    slopes: np.ndarray  # that of ψ is the mean of t
    variance: float  # of all cells together
    scale: float  # the covariate's size where it carries information


@dataclass(frozen=True)
class Path:
    thetas: np.ndarray
    values: np.ndarray
    slopes: np.ndarray

    def at(self, thetas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ψ and the effects, by Hermite's cubics, and straight on beyond the last knots."""
        inside = np.clip(thetas, self.thetas[0], self.thetas[-1])
        left = np.searchsorted(self.thetas[1:-1], inside)
        width = np.diff(self.thetas)[left, None]
        x = (inside - self.thetas[left])[:, None] / width
        rise = self.values[left + 1] - self.values[left]
        first, last = self.slopes[left] * width - rise, rise - self.slopes[left + 1] * width
        values = self.values[left] + x * (rise + (1 - x) * ((1 - x) * first + x * last))
        values += (thetas - inside)[:, None] * self.slopes[np.where(thetas > 0, -1, 0)]
        return values[:, 0], values[:, 1:]

    def distances(self) -> np.ndarray:
        """How many standard errors each knot lies from θ = 0, with its sign."""
        steps = np.sqrt(np.maximum(np.diff(self.thetas) * np.diff(self.slopes[:, 0]), 1e-12))
        distances = np.concatenate([[0.0], np.cumsum(steps)])
        return distances - distances[self.thetas == 0]


def _fit(
    sheet: Sheet, covariate: np.ndarray, chances: Chances, theta: float, effects: np.ndarray
) -> _Knot:
    """Newton's method, with Hájek's approximation to the covariances of a person's answers."""
    least, step = math.inf, np.zeros_like(effects)
    for _ in range(_MOST_ITERATIONS):
        chances.tilt(theta, effects + step)
        psi = chances.log_normalizer() - (effects + step) @ sheet.totals
        if psi > least:
            step /= 2
            continue
        least, effects, means = psi, effects + step, chances.means()
        variances = means * (1 - means) + 1e-12 * sheet.free
        shares = variances / variances.sum(axis=0)
        spread = variances / np.maximum(1 - (shares**2).sum(axis=0), 0.5)
        hessian = np.diag(spread.sum(axis=1) + _RIDGE) - spread @ shares.T
        missing = sheet.totals - means.sum(axis=1)
        step = np.linalg.solve(hessian, missing)
        if step @ missing < _MISFIT:
            least -= step @ missing / 2
            break
        step *= min(1.0, 3 / np.abs(step).max())
    else:
        step = np.zeros_like(effects)
    centred = covariate - (shares * covariate).sum(axis=0)
    covariances = (spread * centred).sum(axis=1)
    mean = (means * covariate).sum() + covariances @ step
    squares = centred**2
    information = variances * squares
    return _Knot(
        theta,
        np.append(least, effects + step),
        np.append(mean, -np.linalg.solve(hessian, covariances)),
        variances.sum(),
        math.sqrt((information * squares).sum() / information.sum()),
    )


def fit_path(sheet: Sheet, covariate: np.ndarray, reach: float | None) -> Path:
    """Out to ±`reach`, or without one until little randomness is left."""
    chances, largest = Chances(sheet, covariate), np.abs(covariate).max()
    start = np.log(sheet.totals / (sheet.free.sum(axis=1) - sheet.totals))
    origin = _fit(sheet, covariate, chances, 0.0, start)
    knots = [origin]
    for sign in (-1, 1):
        knot, finished = origin, False
        while not finished:
            last, far = knot, abs(knot.theta)
            step = sign * min(max(_STEP / last.scale, _GROWTH * far), far or math.inf)
            guess = last.values[1:] + step * last.slopes[1:]
            knot = _fit(sheet, covariate, chances, last.theta + step, guess)
            knots.append(knot)
            finished = (
                step * (knot.slopes[0] - last.slopes[0]) < _EXHAUSTED**2
                or abs(knot.theta) * largest > LARGEST_LOG_WEIGHT
                or (
                    abs(knot.theta) >= reach
                    if reach
                    else knot.variance < _SATURATED * origin.variance
                )
            )
    thetas, values, slopes, *_ = zip(*sorted(knots, key=lambda knot: knot.theta), strict=True)
    return Path(np.array(thetas), np.array(values), np.array(slopes))
