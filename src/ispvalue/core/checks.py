"""Argument checks that all public functions share."""

from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from ispvalue.core.choices import MAX_RESAMPLES
from ispvalue.core.errors import InputError


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_count(name: str, value: Any, least: int, most: int) -> int:
    """Accept 1e4 as well as 10000."""
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= number <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    if number != int(number):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(number)


def check_resamples(n_resamples: Any, most: int = MAX_RESAMPLES) -> int:
    return check_count("n_resamples", n_resamples, 0, most)


def check_fraction(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}")
    return float(value)


def as_numbers(name: str, values: Any) -> np.ndarray:
    """A real array, copied only if it must be. Masked entries become NaN."""
    try:
        if np.ma.isMaskedArray(values):
            return np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values)
        if array.dtype.kind == "O" and hasattr(values, "to_numpy"):
            return values.astype("Float64").to_numpy(dtype=float, na_value=np.nan)
        if array.dtype.kind == "O":
            return array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a regular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def rounding_error(*arrays: np.ndarray) -> float:
    """The relative precision of the coarsest of the arrays."""
    kinds = [array.dtype for array in arrays if array.dtype.kind == "f"]
    return float(max(np.finfo(kind).eps for kind in [*kinds, np.dtype(float)]))
