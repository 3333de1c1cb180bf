"""One proposal for every θ: a mixture of samplers along a grid (Harrison 2012, section 4.2).

The grid comes from the margins and the covariate alone. Centring it on an estimate of θ would be
quicker and would void the guarantee.
"""

import math
from dataclasses import dataclass

import numpy as np

from ispvalue.core.checks import rounding_error
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.screening import Columns
from ispvalue.core.streams import random_bits, uniform
from ispvalue.margins.columns import Factors
from ispvalue.margins.frame import Frame, make_frame
from ispvalue.margins.sampler import draw_matrices, score_matrices
from ispvalue.margins.weights import fit_effects, information, make_factors

_PAPER_GRID = np.arange(301) * 0.02  # and its mirror image
_GAP = 1.5  # standard errors between neighbours
_MOST_STEPS = 127
_SATURATED = 0.3  # of the cells' variance at θ = 0
_HALF_SHARE_STEP = 7
_LANES = 64
_FACTOR_BYTES = _MATRIX_BYTES = 2**26


@dataclass(frozen=True)
class Mixture:
    """θ and the statistic are in units in which the covariate's free part has mean square 1."""

    frame: Frame
    covariate: np.ndarray  # laid out like frame.cells, without row and column means
    unit: float  # the covariate's own size in those units; 0 if nothing is left of it
    noise: float  # the rounding error of a statistic
    thetas: np.ndarray
    shares: np.ndarray
    effects: np.ndarray
    key: np.uint64

    def _blocks(self) -> list[slice]:
        lane_bytes = 8 * max(1, len(self.covariate) * int(self.frame.row_sums.sum()))
        lanes = int(np.clip(_FACTOR_BYTES // lane_bytes, 1, _LANES))
        return [slice(start, start + lanes) for start in range(0, self.thetas.size, lanes)]

    def factors(self, block: slice) -> Factors:
        effects = np.ascontiguousarray(self.effects[block].T)
        return make_factors(self.frame, self.covariate, self.thetas[block], effects)

    def draw(self, draws: range) -> np.ndarray:
        """The matrices with these numbers in the stream, each from a component of its own."""
        picker = np.uint64(random_bits(self.key, -2))
        picks = [uniform(picker, draw) for draw in draws]
        components = np.searchsorted(np.cumsum(self.shares)[:-1], picks, side="right")
        matrices = np.empty((len(draws), *self.frame.template.shape), np.uint8)
        for block in self._blocks():
            mine = np.flatnonzero((components >= block.start) & (components < block.stop))
            if mine.size:
                lanes, identities = components[mine] - block.start, mine + draws.start
                factors = self.factors(block)
                matrices[mine] = draw_matrices(self.frame, factors, lanes, self.key, identities)[0]
        return matrices

    def score(self, matrices: np.ndarray) -> Columns:
        """Each matrix's statistic, and −log Q under the whole mixture."""
        blocks = [score_matrices(self.frame, self.factors(b), matrices) for b in self._blocks()]
        terms = np.concatenate(blocks, axis=1) + np.log(self.shares)
        peaks = terms.max(axis=1)
        statistics = [
            (matrix.ravel()[self.frame.cells] * self.covariate).sum() for matrix in matrices
        ]
        log_chances = peaks + np.log(np.exp(terms - peaks[:, None]).sum(axis=1))
        return {"statistic": np.array(statistics), "log_weight": -log_chances}

    def sample(self, draws: range, workers: Workers) -> Columns:
        largest = max(1, _MATRIX_BYTES // self.frame.template.size)
        return join_columns(
            workers.map(lambda part: self.score(self.draw(part)), draws, largest, "draw")
        )


def _auto_branch(frame: Frame, covariate: np.ndarray) -> tuple[list[float], list[np.ndarray]]:
    """θ from 0 upwards in steps of `_GAP` standard errors, until little randomness is left."""
    effects, theta, thetas, fits = np.zeros(sum(covariate.shape)), 0.0, [], []
    variances = fit_effects(frame, covariate, theta, effects)
    randomness = variances.sum()
    while True:
        thetas.append(theta)
        fits.append(effects.copy())
        deviation = math.sqrt(information(covariate, variances))
        exhausted = deviation * (theta or 1.0) < 0.05 or theta * np.abs(covariate).max() > 1000
        if exhausted or len(thetas) > _MOST_STEPS or variances.sum() < _SATURATED * randomness:
            return thetas, fits
        theta += min(_GAP / deviation, 2 * theta or math.inf)
        variances = fit_effects(frame, covariate, theta, effects)


def _paper_branch(
    frame: Frame, covariate: np.ndarray, unit: float
) -> tuple[list[float], list[np.ndarray]]:
    effects, thetas, fits = np.zeros(sum(covariate.shape)), list(_PAPER_GRID * unit), []
    for theta in thetas:
        fit_effects(frame, covariate, theta, effects)
        fits.append(effects.copy())
    return thetas, fits


def _standardize(free: np.ndarray, precision: float) -> tuple[np.ndarray, float, float]:
    """Without row and column means, which add a constant to the statistic; its size; its noise."""
    largest = float(np.abs(free).max(initial=0.0))
    if largest == 0:
        return free, 0.0, 0.0
    residuals = free / largest
    residuals -= residuals.mean(axis=0)
    residuals -= residuals.mean(axis=1, keepdims=True)
    size = math.sqrt(np.mean(residuals**2))
    if size < 16 * precision:
        return np.zeros_like(free), 0.0, 0.0
    noise = (4 * precision + 64 * np.finfo(float).eps) * math.sqrt(free.size) / size
    return residuals / size, size * largest, float(noise)


def make_mixture(
    row_sums: np.ndarray,
    column_sums: np.ndarray,
    covariate: np.ndarray,
    proposal: str,
    key: np.uint64,
) -> Mixture:
    # The fitted weights already allow for uneven margins; the other families would do so twice.
    frame = make_frame(row_sums, column_sums, "chen", row_sums.size < column_sums.size)
    free = covariate.ravel()[frame.cells].astype(float)
    free, unit, noise = _standardize(free, rounding_error(covariate))
    if unit == 0:
        nothing = np.zeros((1, sum(free.shape)))
        return Mixture(frame, free, unit, noise, np.zeros(1), np.ones(1), nothing, key)
    (down, down_fits), (up, up_fits) = (
        _paper_branch(frame, signed, unit) if proposal == "paper" else _auto_branch(frame, signed)
        for signed in (-free, free)
    )
    thetas = np.concatenate([-np.array(down[:0:-1]), up])
    # Most effects are modest, so `auto` spends more of its draws near θ = 0.
    steps = np.abs(np.arange(1 - len(down), len(up)))
    shares = np.ones(thetas.size) if proposal == "paper" else 1 / (1 + steps / _HALF_SHARE_STEP)
    effects = np.array([*down_fits[:0:-1], *up_fits])
    return Mixture(frame, free, unit, noise, thetas, shares / shares.sum(), effects, key)
