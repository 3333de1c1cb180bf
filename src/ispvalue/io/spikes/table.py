"""Tell the layouts of a table of spikes apart."""

import re
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.spikes.columns import find_columns
from ispvalue.io.spikes.long import read_spike_rows
from ispvalue.io.spikes.roles import UNIT, Roles, find_roles, is_header
from ispvalue.io.spikes.rows import has_unit_rows, read_unit_rows
from ispvalue.io.spikes.trains import SpikeOptions, Spikes, words
from ispvalue.io.spikes.wide import looks_wide, read_unit_columns
from ispvalue.io.text.tables import Table, clean_name, open_table


def _find_header(rows: list[list[str]]) -> int | None:
    return next((place for place, row in enumerate(rows[:20]) if is_header(row)), None)


def _has_header(table: Table, options: ReadOptions) -> bool:
    if options.header is not None:
        return options.header
    first, places = table.head[0][1], range(len(table.head[0][1]))
    below = [[cells[place] for _, cells in table.head[1:]] for place in places]
    is_text = table.style.is_text
    if is_header(first) or any(
        is_text(first[p]) and not any(map(is_text, below[p])) for p in places
    ):
        return True
    if not any(map(is_text, first)) and looks_wide(table, 1, places):
        return _are_unit_numbers(table)
    return all(map(is_text, first))


def _are_unit_numbers(table: Table) -> bool:
    """Whether the first row above columns of times names the units."""
    columns = np.nan_to_num([table.style.parse_all(cells) for _, cells in table.head], posinf=0).T
    first = columns[:, 0]
    if (first % 1).any() or np.unique(first[1:]).size < first.size - 1:
        return False
    if (columns % 1).any() or not looks_wide(table, 0, range(first.size)):
        return True
    raise InputError(
        f"{table.path}: the first row, {listed(table.head[0][1])}, may name the units or hold "
        "their first spikes. Give --header first-row or --header none."
    )


def _is_unit_then_time(table: Table, skip: int) -> bool:
    units = [cells[0].strip() for _, cells in table.head[skip:]]
    fractions = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", unit) for unit in units)
    return len(table.head[0][1]) == 2 and not fractions and not len(set(units)) == len(units) > 100


def _unit_columns(table: Table, titles: list[str], skip: int, options: ReadOptions) -> list[int]:
    """The columns that each hold a unit's times, if that is the layout."""

    def is_remark(place: int) -> bool:
        cells = [cells[place] for _, cells in table.head[skip:]]
        texts = sum(map(table.style.is_text, cells))
        is_text = 0 < texts == sum(not table.style.is_missing(cell) for cell in cells)
        return is_text and not words(titles[place]) & UNIT

    places = [place for place, title in enumerate(titles) if not options.ignores(title)]
    while skip and places and is_remark(places[-1]):
        places.pop()
    numbered = all(words(titles[p]) & UNIT and re.search(r"\d", titles[p]) for p in places)
    return places if len(places) > 1 and looks_wide(table, skip, places, numbered) else []


def read_table(path: Path, wishes: SpikeOptions, options: ReadOptions) -> Spikes:
    is_stated = wishes.unit_column or wishes.time_column or wishes.trial_column
    if not is_stated and has_unit_rows(path, options):
        return read_unit_rows(path, options)
    with open_table(path, options, _find_header) as table:
        skip, first = int(_has_header(table, options)), table.head[0][1]
        titles = [clean_name(cell) * skip or f"column {p + 1}" for p, cell in enumerate(first)]
        if roles := find_roles(table, titles, wishes, options):
            return read_spike_rows(table, titles, skip, roles, wishes, options)
        places = find_columns(table, titles, wishes.time_column, "--time-column")
        if len(places) > 1:
            return read_unit_columns(table, titles, skip, places, options)
        if not (places or wishes.unit_column or wishes.trial_column):
            if places := _unit_columns(table, titles, skip, options):
                return read_unit_columns(table, titles, skip, places, options)
            if _is_unit_then_time(table, skip):
                return read_spike_rows(
                    table, titles, skip, Roles(1, [0], [], [], []), wishes, options
                )
        raise InputError(
            f"{path} starts with {listed(first)}, which does not say where the units and the times "
            "are. Give --unit-column and --time-column a title or a number each. If each unit has "
            "its own column, list those in --time-column, with commas between."
        )
