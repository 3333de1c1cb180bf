"""Spike times as bins within windows: the form that the sampler reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.checks import as_numbers
from ispvalue.core.choices import MAX_LAGS, MAX_UNITS, MAX_WINDOW_BINS
from ispvalue.core.errors import InputError, warn

NO_END = 2**62
_MAX_LAG_BINS = 5000  # the sampler holds bins in 16 bits


class Recording(NamedTuple):
    """Unit u fires in windows[units[u]:units[u + 1]], and the k-th of all these windows holds
    the bins offsets[spikes[k]:spikes[k + 1]]. Both ascend."""

    units: np.ndarray
    windows: np.ndarray
    spikes: np.ndarray
    offsets: np.ndarray
    width: int
    end: int  # the first bin after the recording, which may cut its last window short


@dataclass(frozen=True)
class Binned:
    """A recording, with each unit's number of spikes kept, merged and outside the time range."""

    recording: Recording
    kept: np.ndarray
    merged: np.ndarray
    outside: np.ndarray


def pack(bins: np.ndarray, counts: np.ndarray, width: int, end: int = NO_END) -> Recording:
    """From each unit's ascending, distinct bins, one unit after the other."""
    windows, offsets = np.divmod(bins, width)
    unit_starts = np.concatenate([[0], np.cumsum(counts)])
    opens = np.ones(bins.size + 1, bool)
    opens[1:-1] = windows[1:] != windows[:-1]
    opens[unit_starts] = True
    spikes = np.flatnonzero(opens)
    units = np.searchsorted(spikes, unit_starts)
    return Recording(units, windows[spikes[:-1]], spikes, offsets.astype(np.int32), width, end)


def _seconds(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a number of seconds, not {value!r}")
    return float(value)


def _whole_bins(name: str, seconds: Any, bin_width: float, least: int, most: int) -> int:
    if _seconds("bin_width", bin_width) <= 0:
        raise InputError(f"bin_width must be positive, not {bin_width!r}")
    bins = _seconds(name, seconds) / bin_width
    if not least - 0.5 < bins < most + 0.5 or abs(bins - round(bins)) > 1e-6:
        raise InputError(
            f"{name} of {seconds:g} s is {bins:g} bins of {bin_width:g} s. It must be a whole "
            f"number of bins, from {least} to {most}; all these settings are in seconds"
        )
    return round(bins)


def lag_bins(lags: Any, bin_width: float) -> np.ndarray:
    lags = np.atleast_1d(as_numbers("lags", lags))
    if lags.ndim > 1 or not 1 <= lags.size <= MAX_LAGS:
        raise InputError(f"give from 1 to {MAX_LAGS} lags")
    bins = [_whole_bins("a lag", lag, bin_width, -_MAX_LAG_BINS, _MAX_LAG_BINS) for lag in lags]
    return np.unique(bins).astype(np.int32)


def _bins_of(times: np.ndarray, origin: float, bin_width: float) -> np.ndarray:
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


def _spike_times(name: Any, train: Any) -> np.ndarray:
    if hasattr(train, "rescale"):  # a Neo spike train knows its unit
        train = train.rescale("s")
    times = np.atleast_1d(np.squeeze(as_numbers(f"the times of unit {name}", train)))
    if times.ndim > 1 or not np.isfinite(times).all():
        raise InputError(f"the times of unit {name} must be a flat list of finite numbers")
    return times


def bin_trains(
    trains: Mapping[Any, Any], bin_width: float, window: float, start: Any, stop: Any
) -> Binned:
    """Bin the spikes in [start, stop). Windows are counted from `start`, or else from time 0."""
    width = _whole_bins("the window", window, bin_width, 2, MAX_WINDOW_BINS)
    if not 2 <= len(trains) <= MAX_UNITS:
        raise InputError(f"a jitter test needs from 2 to {MAX_UNITS} units, not {len(trains)}")
    origin, first, end = 0.0, -NO_END, NO_END
    if start is not None:
        origin, first = _seconds("start", start), 0
    if stop is not None:
        end = int(_bins_of(np.array([_seconds("stop", stop)]), origin, bin_width)[0])
    if end <= first:
        raise InputError(f"stop ({stop}) must be at least one bin after start ({start})")
    binned, counts = [], np.zeros((3, len(trains)), np.int64)
    for unit, (name, train) in enumerate(trains.items()):
        bins = np.sort(_bins_of(_spike_times(name, train), origin, bin_width))
        inside = bins[(bins >= first) & (bins < end)]
        binned.append(inside[np.diff(inside, prepend=-NO_END) > 0])
        counts[:, unit] = binned[-1].size, inside.size - binned[-1].size, bins.size - inside.size
    recording = pack(np.concatenate(binned), counts[0], width, end)
    _warn_if_uneven(recording)
    return Binned(recording, *counts)


def _warn_if_uneven(recording: Recording) -> None:
    """A clock coarser than the bins leaves some bins of every window empty: the null is false."""
    spikes, width = recording.offsets.size, recording.width
    if spikes < 50 * width:
        return
    shares = np.bincount(recording.offsets, minlength=width) / spikes
    unevenness = width * (shares @ shares) - 1
    if unevenness > 0.01 + 10 * width / spikes:
        warn(
            "spikes favour certain bins of the window across the whole recording, which alone "
            f"can inflate coincidences by {unevenness:.0%} and cause rejections. Check that a bin "
            "is a whole number of ticks of the clock that recorded the times.",
            stacklevel=4,
        )
