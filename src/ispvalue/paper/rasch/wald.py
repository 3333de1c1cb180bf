"""The classical interval that the Rasch study compares with."""

from statistics import NormalDist

import numpy as np
from scipy.special import expit


def wald_interval(
    responses: np.ndarray, covariate: np.ndarray, alpha: float
) -> tuple[float, float]:
    """From the unconditional fit, with a parameter for every row and column."""
    # The parameter of a constant row is infinite, and the row then tells nothing.
    varied = responses.min(axis=1) < responses.max(axis=1)
    responses, covariate = responses[varied], covariate[varied]
    rows, columns = responses.shape
    indicators = np.broadcast_to(np.eye(columns)[:, 1:], (rows, columns, columns - 1))
    design = np.concatenate([covariate[..., None], indicators], axis=2)
    effects, coefficients = np.zeros(rows), np.zeros(columns)
    for _ in range(50):
        # Newton's method, with the rows' parameters eliminated.
        chances = expit(effects[:, None] + design @ coefficients)
        weights, residuals = chances * (1 - chances), responses - chances
        means = np.einsum("ij,ijk->ik", weights, design) / weights.sum(axis=1)[:, None]
        centred = (design - means[:, None]).reshape(-1, columns)
        covariance = np.linalg.inv(centred.T @ (centred * weights.reshape(-1, 1)))
        step = covariance @ (centred.T @ residuals.ravel())
        row_steps = residuals.sum(axis=1) / weights.sum(axis=1) - means @ step
        coefficients += step
        effects += np.clip(row_steps, -2, 2)
        if max(np.abs(step).max(), np.abs(row_steps).max()) < 1e-8:
            break
    reach = -NormalDist().inv_cdf(alpha / 2) * np.sqrt(covariance[0, 0])
    return coefficients[0] - reach, coefficients[0] + reach
