"""A table with a column of times for each unit."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.spikes.columns import numbers
from ispvalue.io.spikes.trains import ByUnit, Spikes, common_unit, words
from ispvalue.io.text.tables import Table, refuse_repeats
from ispvalue.roles.strangers import are_row_numbers


def without_padding(column: np.ndarray) -> np.ndarray:
    """Short columns are filled up with missing values, or with zeros, as MATLAB does."""
    times = column[~np.isnan(column)]
    trimmed = np.trim_zeros(times, "b")
    return trimmed if times.size > 1 and (not trimmed.size or trimmed[-1] > 0) else times


def is_train(column: np.ndarray, unsorted: bool) -> bool:
    times = without_padding(column)
    steps = np.diff(np.sort(times) if unsorted else times)
    return bool((steps >= 0).all() and np.sum(steps == 0) <= steps.size / 10)


def refuse_infinite(path: Path, trains: ByUnit) -> None:
    if endless := [name for name, times in trains.items() if np.isinf(times).any()]:
        raise InputError(f"{path}: the unit {endless[0]!r} has an infinite time: remove it")


def _counts_rows(column: np.ndarray) -> bool:
    return column.size > 1 and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _first_columns(table: Table, skip: int, places: Sequence[int]) -> np.ndarray | None:
    """The first rows as columns of numbers, or None if there is text among them."""
    cells = [[cells[place] for _, cells in table.head[skip:]] for place in places]
    if any(table.style.is_text(cell) for column in cells for cell in column):
        return None
    lines = [line for line, _ in table.head[skip:]]
    pairs = zip(places, cells, strict=True)
    return np.array([numbers(table, lines, column, str(place + 1)) for place, column in pairs])


def looks_wide(table: Table, skip: int, places: Sequence[int], unsorted: bool = False) -> bool:
    """Every column ascends, which names or binned counts do only by repeating themselves."""
    columns = _first_columns(table, skip, places)
    if columns is None or columns.shape[-1] < 2:
        return False
    return (
        all(is_train(each, unsorted) for each in columns)
        and sum(not _counts_rows(each) for each in columns) > 1
    )


def read_unit_columns(
    table: Table, titles: Sequence[str], skip: int, places: Sequence[int], options: ReadOptions
) -> Spikes:
    path, wanted = table.path, [titles[place] for place in places]
    refuse_repeats(path, "units", wanted)
    rows = [
        np.array(table.numbers(line, [cells[place] for place in places], wanted))
        for line, cells in table.rows(skip)
    ]
    columns = dict(zip(wanted, np.transpose(rows), strict=True))
    for place, title in zip(places, wanted, strict=True):
        cells = [cells[place] for _, cells in table.head]
        is_index = bool(skip) and are_row_numbers(cells[0], cells[1:])
        if options.keeps(title) or not (
            is_index or (place == places[0] and _counts_rows(columns[title]))
        ):
            break
        del columns[title]
    trains = {name: without_padding(column) for name, column in columns.items()}
    refuse_infinite(path, trains)
    options.reading.say(path, "a column of times for each unit.")
    padded = [
        name for name, times in trains.items() if np.sum(~np.isnan(columns[name])) > times.size
    ]
    options.reading.leave_out(path, "column ending", padded, "zeros that fill up the column")
    if holed := [name for name in trains if (np.diff(np.isnan(columns[name]) * 1) < 0).any()]:
        options.reading.say(path, f"skipped missing times within {listed(holed)}.", warning=True)
    unused = [title for title in titles if title not in trains]
    options.reading.leave_out(path, "column", unused, "no unit's times")
    return Spikes(trains, common_unit(path, [name for name in trains if len(words(name)) > 1]))
