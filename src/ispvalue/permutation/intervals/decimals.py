"""Rounding in differences. With tied data, the true shift may lie exactly on an end."""

from typing import Any

import numpy as np

from ispvalue.permutation.data.rounding import EPSILON

_ARITHMETIC = 16 * EPSILON
_SPARE_DIGITS = 3  # so that few numbers are near a short decimal by chance


@np.errstate(all="ignore")
def _near_decimals(values: Any, errors: Any) -> tuple[Any, Any]:
    unit = 10.0 ** -np.ceil(np.log10(errors) + _SPARE_DIGITS)
    rounded = np.rint(values * unit) / unit + 0.0  # never −0
    return rounded, np.abs(rounded - values) <= errors


def as_decimals(values: Any, errors: Any) -> Any:
    """Those within their error of a short decimal become it, so that 0.3 − 0.1 equals 0.2."""
    rounded, is_near = _near_decimals(values, errors)
    return np.where(is_near, rounded, values)


def widened(effect: float, low: float, high: float, size: float, precision: float) -> np.ndarray:
    """Each as a short decimal, or else the ends moved outwards by our rounding.

    `size` is the magnitude of the data, and `precision` its relative rounding.
    """
    found = np.array([effect, low, high])
    sizes = size + np.abs(np.nan_to_num(found, posinf=0, neginf=0))
    rounded, is_near = _near_decimals(found, sizes * (_ARITHMETIC + precision))
    return np.where(is_near, rounded, found + sizes * _ARITHMETIC * [0, -1, 1])
