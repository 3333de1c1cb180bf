"""Cell weights w = exp(θv), and how they bend the sampler's odds (Harrison and Miller 2013).

Row and column factors leave the law given the margins unchanged, but not the sampler. It does
best when the factors make w/(1 + w) have the margins, which is a logistic fit.
"""

import math

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.vector import exp_nonpositive, logistic_pair
from ispvalue.margins.columns import Factors
from ispvalue.margins.frame import Frame

_SWEEPS = 40
_LARGEST_LOG_WEIGHT = 30.0


@kernel
def _newton_step(missing: float, slope: float) -> float:
    return min(max(missing / (slope + 1e-12), -2.0), 2.0)


@kernel
def fit_effects(
    frame: Frame, covariate: np.ndarray, theta: float, effects: np.ndarray
) -> np.ndarray:
    """Improve `effects`, the rows' and then the columns', in place. Returns each cell's variance.

    `covariate` is laid out like `frame.cells`. A rough fit costs efficiency, never validity.
    """
    columns, rows = covariate.shape
    chances, variances = np.empty((columns, rows)), np.empty((columns, rows))
    for sweep in range(2 * _SWEEPS):
        for column in range(columns):
            for row in range(rows):
                log_odds = theta * covariate[column, row] + effects[row] + effects[rows + column]
                one, zero = logistic_pair(log_odds)
                chances[column, row], variances[column, row] = one, one * zero
        worst = 0.0
        if sweep % 2:
            for column in range(columns):
                missing = frame.column_sums[column] - chances[column].sum()
                effects[rows + column] += _newton_step(missing, variances[column].sum())
                worst = max(worst, abs(missing) / math.sqrt(frame.column_sums[column]))
            if worst < 0.01:
                break
        else:
            for row in range(rows):
                missing = frame.row_sums[row] - chances[:, row].sum()
                effects[row] += _newton_step(missing, variances[:, row].sum())
    return variances


@kernel
def information(covariate: np.ndarray, variances: np.ndarray) -> float:
    """About the variance of Σ xv given the margins: what rows and columns do not explain."""
    residuals = covariate.copy()
    columns, rows = covariate.shape
    for _ in range(_SWEEPS // 4):
        for column in range(columns):
            _remove_mean(residuals[column], variances[column])
        for row in range(rows):
            _remove_mean(residuals.T[row], variances.T[row])
    total = 0.0
    for column in range(columns):
        for row in range(rows):
            total += variances[column, row] * residuals[column, row] ** 2
    return total


@kernel
def _remove_mean(values: np.ndarray, weights: np.ndarray) -> None:
    total, weight = 0.0, 1e-300
    for index in range(values.size):
        total += weights[index] * values[index]
        weight += weights[index]
    for index in range(values.size):
        values[index] -= total / weight


@kernel
def make_factors(
    frame: Frame, covariate: np.ndarray, thetas: np.ndarray, effects: np.ndarray
) -> Factors:
    """The factors of a lane for each θ. `effects` has a column for each.

    With E(k) the k-th elementary symmetric polynomial of a row's weights in the K later columns,
    the factor is w·E(r − 1)/E(r)·(K + 1 − r)/r, which is 1 for equal weights. The recursion runs
    on the ratios E(k)/E(k − 1), which cannot overflow.
    """
    columns, rows = covariate.shape
    lanes, starts = thetas.size, np.cumsum(frame.row_sums) - frame.row_sums
    values = np.ones((columns, frame.row_sums.sum(), lanes))
    weights = np.empty(lanes)
    for row in range(rows):
        ratios = np.zeros((frame.row_sums[row] + 1, lanes))
        ratios[0] = 1e300
        for column in range(columns - 1, -1, -1):
            later = columns - 1 - column
            for lane in range(lanes):
                log_weight = thetas[lane] * covariate[column, row]
                log_weight += effects[row, lane] + effects[rows + column, lane]
                small = exp_nonpositive(-min(abs(log_weight), _LARGEST_LOG_WEIGHT))
                weights[lane] = 1 / small if log_weight > 0 else small
            for need in range(1, min(frame.row_sums[row], later) + 1):
                entry, equal = starts[row] + need - 1, (later + 1 - need) / need
                for lane in range(lanes):
                    values[column, entry, lane] = weights[lane] / ratios[need, lane] * equal
            for need in range(min(frame.row_sums[row], later + 1), 0, -1):
                for lane in range(lanes):
                    growth = 1 + weights[lane] / ratios[need - 1, lane]
                    ratios[need, lane] = (ratios[need, lane] + weights[lane]) / growth
    return Factors(values, starts)
