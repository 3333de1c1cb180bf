"""Read and bin the spikes."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.reading import read_options
from ispvalue.core.errors import InputError
from ispvalue.io.reading import Reading
from ispvalue.io.spikes import read_spikes
from ispvalue.jitter.family import (
    list_tests,
    select_units,
)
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


def _split_pair(text: str, names: list[str]) -> tuple[str, str]:
    """Names may hold colons themselves."""
    for name in names:
        if text.startswith(f"{name}:") and text[len(name) + 1 :] in names:
            return name, text[len(name) + 1 :]
    raise InputError(f"the pair {text!r} is not reference:target of two of the units")


def read(settings: Settings, reading: Reading) -> Data:
    path, options = settings.spikes, read_options(settings, reading)
    lags = lag_bins(settings.lags, settings.bin_width)
    clock = settings.time_unit, settings.sampling_rate, settings.cluster_labels
    trains = read_spikes(path, options, *clock)
    try:
        trains = select_units(trains, settings.units)
        binned = bin_trains(
            trains, settings.bin_width, settings.window, settings.start, settings.stop
        )
        names = list(trains)
        tests = list_tests(
            names, settings.pairs and [_split_pair(p, names) for p in settings.pairs]
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    reading.say(path, f"{len(names):,} units, with {binned.kept.sum():,} spikes.")
    units = Units(names, binned.kept, binned.merged, binned.outside)
    return Data(binned.recording, units, tests, lags)
