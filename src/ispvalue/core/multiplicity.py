"""Adjusted p-values for a family of tests."""

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.checks import as_numbers, check_choice
from ispvalue.core.choices import CORRECTIONS
from ispvalue.core.errors import InputError


def adjust_pvalues(pvalues: ArrayLike, method: str = "bonferroni") -> np.ndarray:
    """Adjust p-values for multiple testing.

    Parameters
    ----------
    pvalues : array_like
        One family, of any shape. NaN marks an untested member: it stays NaN and is not counted.
    method : {"bonferroni", "holm", "bh", "by"}
        The first two control the family-wise error rate. Benjamini–Hochberg controls the false
        discovery rate under independence or positive dependence, Benjamini–Yekutieli under any.

    Examples
    --------
    >>> adjust_pvalues([0.01, 0.04, float("nan")], "holm")
    array([0.02, 0.04,  nan])
    """
    check_choice("method", method, CORRECTIONS)
    pvalues = as_numbers("pvalues", pvalues)
    tested = ~np.isnan(pvalues)
    family = pvalues[tested].astype(float)
    if ((family < 0) | (family > 1)).any():
        raise InputError("p-values must lie between 0 and 1, or be NaN for an untested member")
    adjusted = np.full(pvalues.shape, np.nan)
    adjusted[tested] = np.minimum(_adjust(family, method), 1.0)
    return adjusted


def _adjust(family: np.ndarray, method: str) -> np.ndarray:
    size = family.size
    if method == "bonferroni":
        return family * size
    order, ranks = np.argsort(family), np.arange(1, size + 1)
    adjusted = np.empty(size)
    if method == "holm":
        adjusted[order] = np.maximum.accumulate(family[order] * ranks[::-1])
    else:
        stepped = family[order] * (size / ranks) * _dependence_factor(size, method)
        adjusted[order] = np.minimum.accumulate(stepped[::-1])[::-1]
    return adjusted


def _dependence_factor(size: int, method: str) -> float:
    return float(np.sum(1 / np.arange(1, size + 1))) if method == "by" else 1.0


def largest_rejected(size: int, alpha: float, method: str, rejections: int) -> float:
    """With at most this many rejections, no larger p-value is among them."""
    if method == "bonferroni":
        return alpha / size
    if method == "holm":
        return alpha / (size - rejections + 1)
    return alpha * (rejections / size) / _dependence_factor(size, method)


def rejection_threshold(size: int, alpha: float, method: str) -> float:
    """Nothing is rejected unless some p-value is at most this."""
    return largest_rejected(size, alpha, method, 1 if method == "holm" else size)
