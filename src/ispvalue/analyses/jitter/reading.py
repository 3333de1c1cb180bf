"""Read and bin the spikes."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.reading import read_options
from ispvalue.core.errors import InputError
from ispvalue.io.reading import Reading, counted, listed
from ispvalue.io.spikes.intervals import limit_to_intervals
from ispvalue.io.spikes.read import read_spikes
from ispvalue.io.spikes.trains import SpikeOptions, Spikes
from ispvalue.jitter.intervals import ALWAYS, intersection
from ispvalue.jitter.pairs import list_tests, select_units
from ispvalue.jitter.recording import Recording, bin_trains, lag_bins


@dataclass(frozen=True)
class Units:
    name: list[str]
    spikes: np.ndarray  # that were kept
    merged: np.ndarray
    outside: np.ndarray


@dataclass(frozen=True)
class Data:
    recording: Recording
    units: Units
    tests: np.ndarray  # rows of (reference, target, sign)
    lags: np.ndarray  # in bins
    has_trials: bool
    has_gaps: bool


def _split_pair(text: str, names: list[str]) -> tuple[str, str]:
    """Names may hold colons themselves."""
    for name in names:
        if text.startswith(f"{name}:") and text[len(name) + 1 :] in names:
            return name, text[len(name) + 1 :]
    raise InputError(f"the pair {text!r} is not reference:target of two of the units")


def _read_spikes(settings: Settings, reading: Reading) -> Spikes:
    options = read_options(settings, reading)
    wishes = SpikeOptions(**{f.name: getattr(settings, f.name) for f in fields(SpikeOptions)})
    spikes = read_spikes(settings.spikes, options, wishes)
    if settings.intervals is None:
        return spikes
    return limit_to_intervals(spikes, settings.intervals, options.beside(None))


def _extent(spikes: Spikes, names: list[str], settings: Settings) -> str:
    """The time from the first spike to the last that was observed, in words."""
    times = np.concatenate([spikes.trains[name] for name in names])
    first = max(times.min(initial=np.inf), -np.inf if settings.start is None else settings.start)
    last = min(times.max(initial=-np.inf), np.inf if settings.stop is None else settings.stop)
    parts = (intersection(spikes.observed.get(n, ALWAYS), np.array([[first, last]])) for n in names)
    seconds = max(np.diff(part).sum() for part in parts)
    if not spikes.trials:
        return f"over {seconds:,.1f} s"
    trials = np.unique(np.concatenate([spikes.trials[name] for name in names])).size
    return f"in {counted(trials, 'trial')} of up to {seconds:,.1f} s"


def _account(path: Path, units: Units, extent: str, reading: Reading) -> None:
    kept, merged, outside = units.spikes.sum(), units.merged.sum(), units.outside.sum()
    if outside and not kept:
        mend = "check --start, --stop and --intervals, and the unit of their times"
        reading.say(path, f"no spike is in the time that was observed: {mend}.", warning=True)
    reading.say(path, f"{counted(len(units.name), 'unit')} and {counted(kept, 'spike')} {extent}.")
    if merged or outside:
        reading.say(
            path,
            f"spikes merged with another in the same bin: {merged:,}. Outside the time range or "
            f"the observed intervals: {outside:,}.",
        )
    if silent := [name for name, count in zip(units.name, units.spikes, strict=True) if not count]:
        reading.say(path, f"without any spike, and so with p = 1: {listed(silent)}.")


def read(settings: Settings, reading: Reading) -> Data:
    path, lags = settings.spikes, lag_bins(settings.lags, settings.bin_width)
    spikes = _read_spikes(settings, reading)
    try:
        trains = select_units(spikes.trains, settings.units)
        grid = settings.bin_width, settings.window, settings.start, settings.stop
        binned = bin_trains(trains, *grid, spikes.observed, spikes.trials)
        names = list(trains)
        tests = list_tests(
            names, settings.pairs and [_split_pair(p, names) for p in settings.pairs]
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    unwanted = [name for name in spikes.trains if name not in trains]
    reading.leave_out(path, "unit", unwanted, "not in --units")
    units = Units(names, binned.kept, binned.merged, binned.outside)
    _account(path, units, _extent(spikes, names, settings), reading)
    return Data(binned.recording, units, tests, lags, bool(spikes.trials), bool(spikes.observed))
