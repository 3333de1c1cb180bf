"""A table of the stretches of time that were observed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.spikes.columns import numbers
from ispvalue.io.spikes.roles import UNIT
from ispvalue.io.spikes.trains import PER_SECOND, Spikes, common_unit, members, titled, words
from ispvalue.io.text.tables import clean_name, open_table
from ispvalue.jitter.intervals import ALWAYS, checked, intersection
from ispvalue.roles.columns import best_matching

_START = {"start", "starts", "begin", "onset", "from", "tstart"}
_STOP = {"stop", "stops", "end", "ends", "offset", "to", "until", "tstop", "tend"}
_SCALE = 30  # the time units are at least 30² apart


def _ends(titles: list[str]) -> list[int]:
    """The places of the start, and of the stop or else the duration; none if in doubt."""
    starts, stops = titled(titles, _START), titled(titles, _STOP) or titled(titles, {"duration"})
    return starts + stops if len(starts) == len(stops) == 1 and starts != stops else []


def _find_header(rows: list[list[str]]) -> int | None:
    return next((place for place, row in enumerate(rows[:20]) if _ends(row)), None)


def _time_unit(path: Path, rows: np.ndarray, spikes: Spikes) -> str:
    """Seconds, as all settings, or the unit of the spikes' file: whichever fits the recording."""
    if spikes.time_unit in (None, "s"):
        return "s"
    last_spike = max(np.abs(times).max(initial=0) for times in spikes.trains.values())
    last_end = np.abs(rows[np.isfinite(rows)]).max(initial=0)
    units = {
        "s": 1.0,
        spikes.time_unit: PER_SECOND.get(spikes.time_unit, spikes.sampling_rate or 1),
    }
    fits = [u for u, rate in units.items() if 1 / _SCALE < last_end / rate / last_spike < _SCALE]
    if len(fits) != 1:
        raise InputError(
            f"the times in {path} may be in seconds or, like the spikes, in {spikes.time_unit}. "
            "Say which in its header, as in start_s,stop_s"
        )
    return fits[0]


def limit_to_intervals(spikes: Spikes, path: Path, options: ReadOptions) -> Spikes:
    """`spikes` are in seconds. With a column of units, each row is about one unit."""
    with open_table(path, options, _find_header) as table:
        first = list(map(clean_name, table.head[0][1]))
        has_header = any(map(table.style.is_text, first))
        titles = first if has_header else [f"column {place + 1}" for place in range(len(first))]
        ends = _ends(titles) or ([0, 1] if len(titles) == 2 else [])
        if not ends:
            raise InputError(
                f"{path} starts with {listed(first)}: it needs a header that calls one column "
                "start and one stop"
            )
        lines, cells = zip(*table.rows(has_header), strict=True)
        rows = np.column_stack(
            [numbers(table, lines, [c[p] for c in cells], titles[p]) for p in ends]
        )
    if not words(titles[ends[1]]) & _STOP and "duration" in words(titles[ends[1]]):
        rows[:, 1] += rows[:, 0]
    if not (sound := rows[:, 0] <= rows[:, 1]).all():
        raise InputError(f"{path}, line {lines[sound.argmin()]} needs a start and a later stop")
    if spikes.trials and titled(titles, {"trial", "sweep"}):
        raise InputError(
            f"{path} has a column of trials, but the same intervals hold in every trial. Remove "
            "it, or put the spikes and the intervals on one clock."
        )
    unit = common_unit(path, [titles[place] for place in ends]) or _time_unit(path, rows, spikes)
    if not (per_second := PER_SECOND.get(unit, spikes.sampling_rate)):
        raise InputError(f"{path} gives its times in samples: set --sampling-rate, in Hz")
    rows /= per_second

    owners = {p: [clean_name(row[p]) for row in cells] for p in titled(titles, UNIT)}
    if len(owner := best_matching(owners, spikes.trains)) > 1:
        raise InputError(
            f"{path}: each of the columns {listed(titles[p] for p in owner)} may name the units. "
            "Remove or rename all but one."
        )
    if owner:
        names, codes = np.unique(owners[owner[0]], return_inverse=True)
        given = {str(names[k]): checked(str(path), rows[at]) for k, at in members(codes).items()}
        strangers = [name for name in given if name not in spikes.trains]
        options.reading.leave_out(path, "unit", strangers, "not among the spikes", warning=True)
        if free := [name for name in spikes.trains if name not in given]:
            options.reading.say(path, f"no interval limits the units {listed(free)}.", True)
    else:
        given = dict.fromkeys(spikes.trains, checked(str(path), rows))
    by = listed(titles[place] for place in owner + ends)
    options.reading.say(path, f"{counted(len(rows), 'observed interval')} by {by}, in {unit}.")
    unused = [title for place, title in enumerate(titles) if place not in owner + ends]
    options.reading.leave_out(path, "column", unused, "neither start, stop nor unit")
    both = {name: intersection(spikes.observed.get(name, ALWAYS), given[name]) for name in given}
    return replace(spikes, observed=spikes.observed | both)
