"""What every spike reader returns, and what they share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.reading import Reading, listed

ByUnit = dict[str, np.ndarray]

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}
_TIME_UNIT_WORDS = {
    "s": {"s", "sec", "secs", "seconds"},
    "ms": {"ms", "msec", "milliseconds"},
    "us": {"us", "µs", "μs", "usec", "microseconds"},
    "samples": {"sample", "samples", "tick", "ticks"},
}


@dataclass(frozen=True)
class SpikeOptions:
    """What a file of spikes may leave open. A column option may list several, with commas."""

    time_unit: str | None = None
    sampling_rate: float | None = None
    cluster_labels: Sequence[str] | None = None
    unit_column: str | None = None
    time_column: str | None = None
    trial_column: str | None = None
    units_table: str | None = None


@dataclass(frozen=True)
class Spikes:
    """A file's times are in `time_unit`, if it states one. All intervals are in seconds."""

    trains: ByUnit
    time_unit: str | None
    sampling_rate: float | None = None
    trials: ByUnit = field(default_factory=dict)  # of each spike, if each trial has its own clock
    observed: ByUnit = field(default_factory=dict)  # rows of (start, stop), for any of the units


def words(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", title).lower()))


def titled(
    titles: Sequence[str], wanted: set[str], among: Sequence[int] | None = None
) -> list[int]:
    """The places of the titles that have any of these words."""
    places = range(len(titles)) if among is None else among
    return [place for place in places if words(titles[place]) & wanted]


def stated_unit(title: str) -> str | None:
    return next((unit for unit, each in _TIME_UNIT_WORDS.items() if each & words(title)), None)


def common_unit(path: Path, titles: Sequence[str]) -> str | None:
    if len(stated := set(map(stated_unit, titles)) - {None}) > 1:
        raise InputError(f"{path} states different time units in {listed(titles)}: convert to one")
    return next(iter(stated), None)


def members(codes: np.ndarray) -> dict[int, np.ndarray]:
    """The places of each code, in their order."""
    order = np.argsort(codes, kind="stable")
    found, starts = np.unique(codes[order], return_index=True)
    return dict(zip(map(int, found), np.split(order, starts[1:]), strict=False))


def keep_labelled(
    path: Path,
    trains: ByUnit,
    labels: Mapping[str, str],
    wanted_labels: Sequence[str] | None,
    reading: Reading,
) -> ByUnit:
    """By default, every unit that is not labelled noise. One without a label is unsorted."""
    labels = {name: labels.get(name, "").strip().lower() or "unsorted" for name in trains}
    found = sorted(set(labels.values()))
    wanted = {label.lower() for label in wanted_labels or set(found) - {"noise"}}
    if not (kept := {name: times for name, times in trains.items() if labels[name] in wanted}):
        raise InputError(
            f"{path} has no unit to keep; its labels are {listed(found)}. "
            "Choose among them with --cluster-labels."
        )
    if absent := sorted(wanted - set(found)):
        reading.say(path, f"no unit is labelled {listed(absent)}, of {listed(found)}.", True)
    for label in found:
        names = [name for name in trains if labels[name] == label and name not in kept]
        reading.leave_out(path, "unit", names, f"labelled {label}; see --cluster-labels")
    return kept
