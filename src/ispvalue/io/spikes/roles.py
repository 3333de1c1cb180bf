"""What each column of a table with a row for each spike is for, as far as its title says."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.spikes.columns import find_columns, numbers
from ispvalue.io.spikes.trains import PER_SECOND, SpikeOptions, stated_unit, titled, words
from ispvalue.io.text.tables import Table

UNIT = {"unit", "units", "unitid", "cluster", "clusters", "clusterid", "neuron", "cell", "sortcode"}
_TIME = {"time", "times", "t", "timestamp", "timestamps", "spiketime", "spiketimes"}
_SITE = {"channel", "chan", "ch", "electrode", "elec", "tetrode", "tt", "shank", "probe", "wire"}
_TRIAL = {"trial", "trials", "sweep", "repeat", "repetition", "rep", "episode", "presentation"}
_TRIAL |= {"session", "recording", "run", "block", "segment", "epoch", "animal", "subject", "mouse"}
_ABOUT = {"type", "class", "quality", "group", "label", "depth", "area", "rate", "duration"}
_MEASURED = {"amplitude", "amplitudes", "amp", "peak", "valley", "energy", "width", "waveform"}
_MEASURED |= {"pc", "template", "templates", "depth", "isi"}


@dataclass(frozen=True)
class Roles:
    """Places of columns. `sites` join a unit's name where the name alone would not tell it."""

    time: int
    units: list[int]
    sites: list[int]
    trials: list[int]
    unknown: list[int]


def _time_candidates(titles: Sequence[str], among: Sequence[int]) -> list[int]:
    return titled(titles, _TIME, among) or [p for p in among if stated_unit(titles[p])]


def _unit_candidates(titles: Sequence[str], among: Sequence[int]) -> list[int]:
    named = titled(titles, UNIT, among)
    plain = [place for place in named if not words(titles[place]) & (_ABOUT | _SITE)]
    others = titled(titles, _TRIAL | _SITE, among)
    ids = [place for place in titled(titles, {"id"}, among) if place not in others]
    return plain or named or ids


def is_header(titles: Sequence[str]) -> bool:
    times = _time_candidates(titles, range(len(titles)))
    rest = [place for place in range(len(titles)) if place not in times]
    return bool(times and (_unit_candidates(titles, rest) or titled(titles, _SITE, rest)))


def _first_values(table: Table, place: int) -> list[str]:
    return [cells[place] for _, cells in table.head[1:]]


def _one_time(table: Table, titles: Sequence[str], places: list[int]) -> int:
    """Of several candidates, unless they are the same times in stated units."""
    numeric = [p for p in places if not all(map(table.style.is_text, _first_values(table, p)))]
    first, *others = places = numeric or places[:1]
    lines, per_second = [line for line, _ in table.head[1:]], PER_SECOND.get

    def seconds(place: int) -> np.ndarray:
        values = numbers(table, lines, _first_values(table, place), titles[place])
        return values / per_second(stated_unit(titles[place]) or "", np.nan)

    if not all(np.allclose(seconds(first), seconds(p), rtol=0, atol=1e-7) for p in others):
        raise InputError(
            f"{table.path}: each of the columns {listed(titles[p] for p in places)} may hold the "
            "spike times. Name one with --time-column."
        )
    return first


def find_roles(
    table: Table, titles: Sequence[str], wishes: SpikeOptions, options: ReadOptions
) -> Roles | None:
    """None if the options and the titles do not name both a unit and a time."""
    times = find_columns(table, titles, wishes.time_column, "--time-column")
    units = find_columns(table, titles, wishes.unit_column, "--unit-column")
    trials = find_columns(table, titles, wishes.trial_column, "--trial-column")
    stated = [*times, *units, *trials]
    if len(set(stated)) < len(stated) or (len(times) > 1 and (units or trials)):
        raise InputError(
            f"{table.path}: --time-column must name one column, and --unit-column and "
            "--trial-column others"
        )
    if len(times) > 1:
        return None
    free = [p for p, title in enumerate(titles) if p not in stated and not options.ignores(title)]
    times = times or _time_candidates(titles, free) or (free if units and len(free) == 1 else [])
    free = [place for place in free if place not in times]
    sites = [] if units else titled(titles, _SITE, free)
    units = units or _unit_candidates(titles, free) or sites[-1:]
    units = units or (free if wishes.time_column and len(free) == 1 else [])
    if not (times and units):
        return None
    sites = [place for place in sites if place not in units]
    free = [p for p in free if p not in units and not words(titles[p]) & _MEASURED]
    free = [place for place in free if not words(titles[place]) & _SITE]
    trials = trials or titled(titles, _TRIAL, free)
    unknown = [place for place in free if place not in trials]
    return Roles(_one_time(table, titles, times), units, sites, trials, unknown)
