"""Recognise the form of a recording, and bring its times to seconds."""

import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions
from ispvalue.io.spikes.folder import read_folder
from ispvalue.io.spikes.nwb import read_nwb
from ispvalue.io.spikes.phy import read_phy
from ispvalue.io.spikes.table import read_table
from ispvalue.io.spikes.trains import PER_SECOND, SpikeOptions, Spikes
from ispvalue.io.text.cells import magic

_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "samples": "samples"}
_PARTICULAR = ("cluster_labels", "unit_column", "time_column", "trial_column", "units_table")
_CLOSED_FORMATS = {b"PLEX": "Plexon", b"NEX1": "NeuroExplorer", b"NEX5": "NeuroExplorer"}
_CLOSED_FORMATS |= {b"NEURALEV": "Blackrock", b"BREVENTS": "Blackrock"}


def _read_any(path: Path, wishes: SpikeOptions, options: ReadOptions) -> Spikes:
    def is_a(form: str, *usable: str) -> None:
        for name in _PARTICULAR:
            if getattr(wishes, name) and name not in usable:
                what = name.replace("_", " ")
                raise InputError(
                    f"{path} is {form}, and has no {what}: drop --{name.replace('_', '-')}"
                )

    if (path / "spike_times.npy").exists():
        is_a("a Kilosort/Phy folder", "cluster_labels")
        return read_phy(path, wishes, options.reading)
    if path.is_dir():
        is_a("a folder of files")
        return read_folder(path, options)
    start = magic(path)
    if start.startswith(b"\x89HDF") or h5py.is_hdf5(path):
        is_a("an HDF5 file", "cluster_labels", "unit_column", "units_table")
        return read_nwb(path, wishes, options.reading)
    if maker := _CLOSED_FORMATS.get(start) or _CLOSED_FORMATS.get(start[:4]):
        raise InputError(
            f"{path} is a {maker} file, which is not read. Export its sorted spikes as text with "
            "the columns channel, unit and time, or convert it to NWB."
        )
    is_a("a table", "unit_column", "time_column", "trial_column")
    return read_table(path, wishes, options)


def _must_be_seconds(spikes: Spikes) -> bool:
    """True if, in milliseconds or anything finer, the neurons would have no refractory period."""
    gaps = [np.zeros(0)]
    for name, times in spikes.trains.items():
        trials = spikes.trials.get(name, np.zeros(times.size))
        order = np.lexsort([times, trials])
        steps = np.diff(times[order])
        gaps.append(steps[(np.diff(trials[order]) == 0) & (steps > 0)])
    every = np.concatenate(gaps)
    return bool(every.size and np.mean(every < 1) > 0.2)


def _natural_order(name: str) -> list[str | int]:
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", name))]


def read_spikes(path: Path, options: ReadOptions, wishes: SpikeOptions) -> Spikes:
    """The trains are in seconds, in natural order of their names. `time_unit` was the file's."""
    spikes = _read_any(path, wishes, options)
    if wishes.time_unit and spikes.time_unit and wishes.time_unit != spikes.time_unit:
        raise InputError(
            f"{path} gives its times in {spikes.time_unit}, not {wishes.time_unit}: "
            "drop --time-unit"
        )
    rate, unit = wishes.sampling_rate or spikes.sampling_rate, wishes.time_unit or spikes.time_unit
    why = "" if unit else ", judging by the intervals between spikes (see --time-unit)"
    unit = unit or ("s" if _must_be_seconds(spikes) else "samples" if rate else None)
    if unit is None:
        raise InputError(
            f"the unit of the times in {path} is ambiguous: set --time-unit to s, ms, us or samples"
        )
    if not (per_second := PER_SECOND.get(unit, rate)):
        raise InputError(f"{path} gives its times in samples: set --sampling-rate, in Hz")
    at = f" at {per_second:.10g} Hz" if unit == "samples" else ""
    options.reading.say(path, f"the times are in {_UNIT_NAMES[unit]}{at}{why}.")
    names = sorted(sorted(spikes.trains), key=_natural_order)
    trains = {name: spikes.trains[name] / per_second for name in names}
    return replace(spikes, trains=trains, time_unit=unit, sampling_rate=rate)
