"""Spike times as bins within windows: the form that the sampler reads.

Windows lie on a fixed grid. A gap in what was observed cuts a window short, or in two, and each
piece is then a window of its own. No spike can therefore be jittered into a gap, or across it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.choices import MAX_LAGS, MAX_UNITS, MAX_WINDOW_BINS
from ispvalue.core.errors import InputError, warn
from ispvalue.jitter.clock import NO_END, bins_of, in_seconds, seconds, whole_bins
from ispvalue.jitter.coarseness import comb, implausible_rates, single_precision, uneven_bins
from ispvalue.jitter.intervals import intersection, observed_bins

_MAX_LAG_BINS = 5000  # the sampler holds bins in 16 bits
_SAMPLED = 200  # times of each unit that are searched for signs of a wrong clock

Name = TypeVar("Name")


class Recording(NamedTuple):
    """Unit u fires in the windows units[u]:units[u + 1]. Window k starts at the bin starts[k], and
    holds the spikes offsets[spikes[k]:spikes[k + 1]], as bins from there. Both ascend.

    Windows of one width and number of spikes are of one kind.
    """

    units: np.ndarray
    starts: np.ndarray
    cells: np.ndarray  # each window's place on the grid
    kinds: np.ndarray
    spikes: np.ndarray
    offsets: np.ndarray
    kind_widths: np.ndarray
    width: int  # of a whole window

    def bins(self, unit: int) -> np.ndarray:
        first, stop = self.units[unit : unit + 2]
        edges = self.spikes[first : stop + 1]
        starts = np.repeat(self.starts[first:stop], np.diff(edges))
        return starts + self.offsets[edges[0] : edges[-1]]


@dataclass(frozen=True)
class Binned:
    """A recording, with each unit's number of spikes kept, merged and outside the time observed."""

    recording: Recording
    kept: np.ndarray
    merged: np.ndarray
    outside: np.ndarray


def pack(
    bins: np.ndarray, counts: ArrayLike, width: int, stretches: np.ndarray | None = None
) -> Recording:
    """From each unit's ascending, distinct bins, one unit after the other.

    `stretches` has two rows: the start and the stop of the observed bins around each spike.
    """
    starts = bins // width
    starts *= width
    firsts = starts if stretches is None else np.maximum(starts, stretches[0])
    unit_starts = np.concatenate([[0], np.cumsum(counts)])
    opens = np.ones(bins.size + 1, bool)
    opens[1:-1] = firsts[1:] != firsts[:-1]
    opens[unit_starts] = True
    spikes, offsets = np.flatnonzero(opens), (bins - firsts).astype(np.int32)
    starts, shapes = firsts[spikes[:-1]], np.diff(spikes)
    cells = starts // width
    if stretches is None:
        shapes += width * (width + 1)
    else:
        stops = np.minimum((cells + 1) * width, stretches[1, spikes[:-1]])
        shapes += (stops - starts) * (width + 1)
    present = np.bincount(shapes) > 0
    kinds, kind_widths = (np.cumsum(present) - 1)[shapes], np.flatnonzero(present) // (width + 1)
    units = np.searchsorted(spikes, unit_starts)
    return Recording(units, starts, cells, kinds, spikes, offsets, kind_widths, width)


def lag_bins(lags: ArrayLike, bin_width: float) -> np.ndarray:
    lags = np.atleast_1d(in_seconds("lags", lags))
    if lags.ndim > 1 or not 1 <= lags.size <= MAX_LAGS:
        raise InputError(f"give from 1 to {MAX_LAGS} lags")
    bins = [whole_bins("a lag", lag, bin_width, -_MAX_LAG_BINS, _MAX_LAG_BINS) for lag in lags]
    return np.unique(bins).astype(np.int32)


def _spike_times(name: object, train: ArrayLike) -> np.ndarray:
    times = np.atleast_1d(np.squeeze(in_seconds(f"the times of unit {name}", train)))
    if times.ndim > 1 or not np.isfinite(times).all():
        raise InputError(f"the times of unit {name} must be a flat list of finite numbers")
    return times


def _time_range(
    start: float | None, stop: float | None, bin_width: float
) -> tuple[float, np.ndarray]:
    """The time from which bins are counted, and the range as one row of bins."""
    origin, first, end = 0.0, -NO_END, NO_END
    if start is not None:
        origin, first = seconds("start", start), 0
    if stop is not None:
        end = int(bins_of(np.array([seconds("stop", stop)]), origin, bin_width)[0])
    if end <= first:
        raise InputError(f"stop ({stop}) must be at least one bin after start ({start})")
    return origin, np.array([[first, end]])


def _trial_length(trains: Sequence[np.ndarray], width: int) -> int:
    """Whole windows, and so many that no lag reaches from one trial into the next."""
    extent = int(np.ptp(np.concatenate([[0], *trains])))
    return ((extent + _MAX_LAG_BINS) // width + 3) * width


def _pauses(bins: np.ndarray, trials: np.ndarray | None) -> np.ndarray:
    """Some of the intervals between a unit's spikes, in bins."""
    if trials is None:
        steps = np.diff(np.sort(bins))
    else:
        order = np.lexsort([bins, trials])
        steps = np.diff(bins[order])[np.diff(trials[order]) == 0]
    return steps[steps > 0][:: steps.size // _SAMPLED + 1]


def _in_whole_windows(recording: Recording) -> np.ndarray:
    is_whole = recording.kind_widths == recording.width
    if is_whole.all():
        return recording.offsets
    return recording.offsets[np.repeat(is_whole[recording.kinds], np.diff(recording.spikes))]


def bin_trains(
    trains: Mapping[Name, ArrayLike],
    bin_width: float,
    window: float,
    start: float | None,
    stop: float | None,
    observed: Mapping[Name, np.ndarray] | None = None,
    trials: Mapping[Name, np.ndarray] | None = None,
) -> Binned:
    """Bin the spikes in [start, stop). Windows are counted from `start`, or else from time 0.

    `observed` has checked intervals for any of the units. `trials` numbers each spike's trial, if
    every trial has its own clock; the other arguments then hold within each trial.
    """
    width = whole_bins("the window", window, bin_width, 2, MAX_WINDOW_BINS)
    if not 2 <= len(trains) <= MAX_UNITS:
        raise InputError(f"a jitter test needs from 2 to {MAX_UNITS} units, not {len(trains)}")
    origin, time_range = _time_range(start, stop, bin_width)
    times = [_spike_times(name, train) for name, train in trains.items()]
    all_bins = [bins_of(each, origin, bin_width) for each in times]
    trial_length = _trial_length(all_bins, width) if trials else 0
    is_cut = bool(observed) or stop is not None
    kept, stretches, used, counts, pauses = [], [], [], [], []
    for name, bins, exact in zip(trains, all_bins, times, strict=True):
        rows = time_range
        if observed and name in observed:
            rows = intersection(observed_bins(observed[name], origin, bin_width), rows)
        edge = np.searchsorted(rows.ravel(), bins, "right")  # odd inside a row
        shifted = bins + trials[name] * trial_length if trials else bins
        order = np.flatnonzero(edge & 1)
        order = order[np.argsort(shifted[order], kind="stable")]
        distinct = order[np.diff(shifted[order], prepend=-NO_END) > 0]
        kept.append(shifted[distinct])
        if is_cut:
            stretches.append(rows.T.take(edge[distinct] // 2, axis=1) + (shifted - bins)[distinct])
        used.append(exact[distinct[:: distinct.size // _SAMPLED + 1]])
        pauses.append(_pauses(bins, trials[name] if trials else None) * bin_width)
        counts.append((distinct.size, order.size - distinct.size, bins.size - order.size))
    bins, (sizes, merged, outside) = np.concatenate(kept), np.array(counts).T
    recording = pack(bins, sizes, width, np.hstack(stretches) if is_cut else None)
    fault = implausible_rates(pauses, width * bin_width)
    fault = fault or single_precision(np.concatenate(used), bin_width)
    if fault := fault or uneven_bins(_in_whole_windows(recording), width) or comb(bins):
        warn(fault, stacklevel=3)
    return Binned(recording, sizes, merged, outside)
