"""A table with a row for each spike."""

from collections.abc import Sequence
from functools import reduce
from pathlib import Path

import numpy as np

from ispvalue.core.choices import MAX_UNITS
from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.spikes.columns import paired, read_long
from ispvalue.io.spikes.roles import Roles
from ispvalue.io.spikes.trains import SpikeOptions, Spikes, members, stated_unit
from ispvalue.io.text.tables import Table, refuse_repeats
from ispvalue.roles.repeats import Levels
from ispvalue.roles.titles import means

_FEW_VALUES = 64
_RARELY = 0.05


def _changes(codes: np.ndarray) -> float:
    return np.count_nonzero(np.diff(codes)) / codes.size


def _follow_each_other(codes: np.ndarray, times: np.ndarray, strictly: bool) -> bool:
    """Whether the values of a column take turns on one clock, and do not lie over each other."""
    order = np.argsort(times, kind="stable")
    turns = int(np.count_nonzero(np.diff(codes[order])))
    return turns < np.unique(codes).size or (not strictly and turns < _RARELY * codes.size)


def _unit_columns(
    path: Path, titles: Sequence[str], roles: Roles, labels: dict[int, Levels], stated: bool
) -> list[int]:
    if stated:
        return roles.units
    first, *others = roles.units
    rivals = [labels[place] for place in others]
    if not all(labels[first].determines(r) and r.determines(labels[first]) for r in rivals):
        raise InputError(
            f"{path}: each of the columns {listed(titles[p] for p in roles.units)} may name the "
            "units. Give --unit-column one of them, or several with commas between."
        )
    return [*(p for p in roles.sites if not labels[first].determines(labels[p])), first]


def _question_column(
    path: Path, title: str, column: Levels, known: Levels, times: np.ndarray, options: ReadOptions
) -> None:
    """A column of unknown meaning may hold trials, or a part of the units' names."""
    if 5 * len(column.names) > times.size or known.determines(column):
        return
    if _follow_each_other(column.codes, times, strictly=False):
        return
    choices = (
        f"If it holds trials that each have their own clock, give --trial-column {title!r}. If it "
        f"is part of the units' names, add it to --unit-column. Otherwise give --ignore {title!r}."
    )
    by_unit, by_time = (np.lexsort(keys) for keys in ([known.codes], [times, known.codes]))
    if 2 * _changes(column.codes[by_unit]) < _changes(column.codes[by_time]):
        raise InputError(
            f"{path}: the times start afresh as the column {title!r} changes. {choices}"
        )
    if len(column.names) <= _FEW_VALUES:
        options.reading.say(path, f"the column {title!r} varies within units. {choices}", True)


def _warn_of_restarts(path: Path, trains: Sequence[np.ndarray], options: ReadOptions) -> None:
    steps = np.concatenate([np.diff(times) / (np.ptp(times) or 1) for times in trains])
    if np.sum(steps < -0.5) >= max(3 * len(trains), 0.8 * np.sum(steps < 0)):
        sentence = (
            "each unit's times start afresh again and again, and were laid over each other. If "
            "these are trials, add a column that numbers them."
        )
        options.reading.say(path, sentence, warning=True)


def _separate_trials(
    table: Table, trials: Levels, times: np.ndarray, stated: bool, lines: np.ndarray
) -> bool:
    """Whether each trial has its own clock."""
    known = ~np.array([table.style.is_missing(name) for name in trials.names])[trials.codes]
    if not known.any() or _follow_each_other(trials.codes[known], times[known], stated):
        return False
    if not known.all():
        raise InputError(
            f"{table.path}, line {lines[known.argmin()]} names no trial: name one, remove the "
            "line, or give --ignore the column of trials"
        )
    return True


def read_spike_rows(
    table: Table,
    titles: Sequence[str],
    skip: int,
    roles: Roles,
    wishes: SpikeOptions,
    options: ReadOptions,
) -> Spikes:
    path, reading = table.path, options.reading
    needed = [*roles.units, *roles.sites, *roles.trials]
    lines, times, labels = read_long(table, titles, skip, roles.time, needed + roles.unknown)
    too_many = InputError(f"{path} has too many units or trials; check --unit-column")
    if not labels.keys() >= set(needed):
        raise too_many
    naming = _unit_columns(path, titles, roles, labels, wishes.unit_column is not None)
    for column in (labels[place] for place in naming):
        nameless = np.array([not name or means(name, "total") for name in column.names])[
            column.codes
        ]
        if nameless.any():
            line = lines[nameless.argmax()]
            raise InputError(f"{path}, line {line} names no unit: name one or remove the line")
    known = units = reduce(paired, (labels[place] for place in naming))
    if len(units.names) > 10 * MAX_UNITS:
        raise too_many
    refuse_repeats(path, "units", units.names)
    by = " and ".join(repr(titles[place]) for place in naming)
    by += " together (see --unit-column)" if len(naming) > 1 else ""
    reading.say(
        path, f"a row for each spike, with units by {by} and times in {titles[roles.time]!r}."
    )

    rows = {units.names[code]: places for code, places in members(units.codes).items()}
    trial_of, used = {}, [*naming, roles.time]
    if roles.trials:
        trials = reduce(paired, (labels[place] for place in roles.trials))
        count, by = counted(len(trials.names), "trial"), listed(titles[p] for p in roles.trials)
        if _separate_trials(table, trials, times, wishes.trial_column is not None, lines):
            ranks = np.argsort(np.argsort(trials.names))[trials.codes]  # whatever the rows' order
            trial_of = {name: ranks[places] for name, places in rows.items()}
            known, used = paired(units, trials), used + roles.trials
            reading.say(path, f"{count} by {by}, each with its own clock, are kept apart.")
        elif len(trials.names) > 1:
            gaps = "If the time between them was not observed, give --intervals."
            reading.say(path, f"the values of {by} take turns on one clock. {gaps}")
    for place in sorted(labels.keys() & roles.unknown):
        _question_column(path, titles[place], labels[place], known, times, options)
    unused = [title for place, title in enumerate(titles) if place not in used]
    reading.leave_out(path, "column", unused, "neither unit, time nor trial")
    trains = {name: times[places] for name, places in rows.items()}
    if not trial_of:
        _warn_of_restarts(path, list(trains.values()), options)
    return Spikes(trains, stated_unit(titles[roles.time]), trials=trial_of)
