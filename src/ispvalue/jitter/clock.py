"""From seconds to bins."""

from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.checks import as_numbers
from ispvalue.core.errors import InputError

NO_END = 2**61


def _without_unit(name: str, value: Any) -> Any:
    """Quantities of Neo, Pint and Astropy, and time differences, know their unit, in lists too."""
    try:
        if hasattr(value, "rescale"):
            return np.asarray(value.rescale("s"))
        if hasattr(value, "m_as"):
            return value.m_as("s")
        if hasattr(value, "to_value"):
            return value.to_value("s")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be in a unit of time, such as s or ms") from None
    if isinstance(value, timedelta):
        return value / timedelta(seconds=1)
    if isinstance(value, list | tuple):
        is_plain = all(isinstance(each, float | int) for each in value)
        return value if is_plain else [_without_unit(name, each) for each in value]
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind == "m":
        return np.asarray(value) / np.timedelta64(1, "s")
    if hasattr(value, "columns"):  # a DataFrame, whose columns may differ in their units
        return np.transpose([_without_unit(name, column) for _, column in value.items()])
    return _without_unit(name, value.tolist()) if kind == "O" else value


def seconds(name: str, value: object) -> float:
    number = _without_unit(name, value)
    number = number[()] if isinstance(number, np.ndarray) else number
    if not isinstance(number, Real) or not np.isfinite(float(number)):
        raise InputError(f"{name} must be a number of seconds, not {value!r}")
    return float(number)


def in_seconds(name: str, times: ArrayLike) -> np.ndarray:
    return as_numbers(name, _without_unit(name, times))


def whole_bins(name: str, length: float, bin_width: float, least: int, most: int) -> int:
    if seconds("bin_width", bin_width) <= 0:
        raise InputError(f"bin_width must be positive, not {bin_width!r}")
    length = seconds(name, length)
    bins = length / bin_width
    if not least - 0.5 < bins < most + 0.5 or abs(bins - round(bins)) > 1e-6:
        raise InputError(
            f"{name} of {length:g} s is {bins:g} bins of {bin_width:g} s. It must be a whole "
            f"number of bins, from {least} to {most}; all these settings are in seconds"
        )
    return round(bins)


def bins_of(times: np.ndarray, origin: float, bin_width: float) -> np.ndarray:
    """A time that is on a bin's edge but for rounding belongs to the bin that starts there."""
    exact = times.astype(float)
    slack = 8 * np.finfo(float).eps * (np.abs(exact) + abs(origin))
    if times.dtype.kind == "f":
        slack += np.spacing(np.abs(times)) / 2
    if (slack > bin_width / 2).any():
        raise InputError(
            f"times as large as {np.abs(exact).max():g}, held as {times.dtype}, are too coarse "
            f"for bins of {bin_width:g} s: give seconds since the start, in double precision"
        )
    return np.floor((exact - origin + slack) / bin_width).astype(np.int64)


def within_reach(
    references: np.ndarray, targets: np.ndarray, first: int, stop: int
) -> tuple[np.ndarray, np.ndarray]:
    """The places of all pairs of bins that are `first` to `stop` − 1 apart. The targets ascend."""
    return ranges(*(np.searchsorted(targets, references + lag) for lag in (first, stop)))


def ranges(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs (i, j) with low[i] ≤ j < high[i]."""
    sizes = np.maximum(high - low, 0)
    owners = np.repeat(np.arange(sizes.size), sizes)
    return owners, np.arange(owners.size) + (low + sizes - np.cumsum(sizes))[owners]


def lag_counts(references: np.ndarray, targets: np.ndarray, first: int, stop: int) -> np.ndarray:
    """The correlogram at the lags from `first` to `stop` − 1."""
    mine, theirs = within_reach(references, targets, first, stop)
    return np.bincount(targets[theirs] - references[mine] - first, minlength=stop - first)
