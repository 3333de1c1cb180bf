"""Argument checks that all public functions share."""

import sys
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
    """A real array, copied only if it must be. Masked and missing entries become NaN.

    Floats keep their precision, since ties depend on it.
    """
    try:
        array = _unpacked(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a regular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def _unpacked(values: Any) -> np.ndarray:
    if np.ma.isMaskedArray(values):
        array = _unpacked(values.data)
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    nested = list | tuple | np.ma.MaskedArray
    if isinstance(values, list | tuple) and any(
        issubclass(t, nested) for t in {*map(type, values)}
    ):
        values = [_unpacked(each) for each in values]
    array = np.asarray(values)
    if array.dtype.kind != "O":
        return array
    if hasattr(values, "to_numpy") and hasattr(values, "dtypes"):
        # Nullable columns would come out as Python floats, which hide what they were.
        kinds = {getattr(kind, "numpy_dtype", kind) for kind in np.ravel(values.dtypes)}
        precision = np.float32 if kinds == {np.dtype(np.float32)} else float
        return values.astype("Float64").to_numpy(dtype=precision, na_value=np.nan)
    missing = (None, np.ma.masked, getattr(sys.modules.get("pandas"), "NA", None))
    numbers = [np.nan if any(each is mark for mark in missing) else each for each in array.flat]
    return np.array(numbers, float).reshape(array.shape)


def rounding_error(*arrays: np.ndarray) -> float:
    """The relative precision of the coarsest of the arrays."""
    kinds = [array.dtype for array in arrays if array.dtype.kind == "f"]
    return float(max(np.finfo(kind).eps for kind in [*kinds, np.dtype(float)]))
