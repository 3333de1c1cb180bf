"""Read people's responses to items, and the group of each person."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.binary import (
    NO_WISHES,
    BinaryWishes,
    long_lines,
    read_binary_sheet,
    refuse_cells,
    wide_grid,
)
from ispvalue.io.columns import Columns, has_header
from ispvalue.io.files import check_cells
from ispvalue.io.grid import Grid, array_grid, warn_of_strangers
from ispvalue.io.long import SAMPLES, VALUES, Keys, find_keys
from ispvalue.io.names import slips
from ispvalue.io.people import read_groups
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.shapes import has_wide_header
from ispvalue.io.text.numbers import NOT_AVAILABLE
from ispvalue.roles.columns import GROUPS
from ispvalue.roles.strangers import about_the_person
from ispvalue.roles.titles import find_title

_FEW_COLUMNS = 3
_ZERO_OR_ONE = (
    "Every response must be 0 or 1. Correct it, give it to --missing if it marks a missing "
    "response, or to --one or --zero if it stands for one"
)


def _items(grid: Grid, options: ReadOptions) -> Grid:
    """Columns about the person hold other numbers than 0 and 1, or have a title that says so."""
    values, titles = grid.values, grid.names(1)
    given, binary = ~np.isnan(values), (values == 0) | (values == 1)
    kept = np.array([options.keeps(title) for title in titles])
    titled, measured = about_the_person(titles, values)
    personal = (titled | measured) & ~kept
    runs = np.cumsum(personal)
    scales = personal & ~titled & ~(values >= 10).any(axis=0)  # as items scored 0 to 4 would be
    if scales.sum() >= np.sum(~personal) or grid.columns is None:
        personal[:] = False
    grid.refuse(
        given & ~binary & ~personal,
        f"{_ZERO_OR_ONE}, or leave out its column by --ignore.",
    )
    sizes = Counter(runs[~personal].tolist())
    between = personal & (runs > runs[~personal].min()) & (runs <= runs[~personal].max())
    apart = [
        title
        for title, run, is_known in zip(titles, runs, personal | kept, strict=True)
        if not is_known and sizes[run] <= _FEW_COLUMNS and 2 * sizes[run] < max(sizes.values())
    ]
    if apart:
        raise InputError(
            f"{grid.path}: {listed(apart)} hold 0 and 1, but stand apart from the items. Use "
            "--keep for each that is an item, and --ignore for the others."
        )
    grid.refuse(
        given & ~binary & between & scales,
        "Every response must be 0 or 1: score the item so, or leave it out by --ignore.",
    )
    grid = grid.without(1, np.flatnonzero(personal).tolist(), options, "about the person", True)
    warn_of_strangers(grid, 1, "items", options)
    return grid


def _from_long(table: Columns, keys: Keys, wishes: BinaryWishes, group: int | None) -> Grid:
    options, taken = table.sheet.cells.options, [] if group is None else [group]
    if keys.is_guess and len(table.levels(keys.feature).names) > len(
        table.levels(keys.sample).names
    ):
        keys = keys.turned()
    table, value = long_lines(table, keys, wishes, taken, ("items", "people"), table.numbers)
    value = table.choose(VALUES, None) if value is None else value
    items, people, found = (
        table.levels(keys.feature),
        table.levels(keys.sample),
        table.numbers(value),
    )
    check_cells(table.path, len(people.names) * len(items.names), MAX_TABLE_CELLS)
    refuse_cells(table, value, ~np.isnan(found) & (found != 0) & (found != 1), _ZERO_OR_ONE + ".")
    values = np.full((len(people.names), len(items.names)), np.nan)
    values[people.codes, items.codes] = found
    kept = values[people.codes, items.codes]
    refuse_cells(
        table,
        value,
        (kept != found) & ~(np.isnan(kept) & np.isnan(found)),
        "A later line gives this person another response to the item: remove one.",
    )
    labels = []
    if group is not None:
        labels = table.sheet.T.annotation(group, table.rows[people.firsts])
        codes = table.levels(group).codes
        differs = codes[people.firsts][people.codes] != codes
        refuse_cells(table, group, differs, "The person's first line has another: correct one.")
    lines = table.sheet.lines[table.rows[people.firsts]].tolist()
    grid = Grid(
        table.path, values, people.names, items.names, lines, table.names[keys.sample], labels
    )
    empty = np.flatnonzero(np.isnan(values).all(axis=0)).tolist()
    return grid.without(1, empty, options, "no values", warning=True)


def _read_table(
    path: Path, options: ReadOptions, most_cells: int, wishes: BinaryWishes, title: str | None
) -> tuple[Grid, bool]:
    """And whether it was a long one. `title` is that of the groups, if the table has them."""
    sheet = read_binary_sheet(path, options, wishes, most_cells)
    is_titled = title and not title.isdecimal() and find_title(sheet.row(0), title) is not None
    table = Columns.of(sheet, (is_titled and options.header is None) or has_header(sheet))
    taken = [table.choose(GROUPS, title)] if title else []
    if keys := find_keys(table, wishes.columns, taken):
        return _from_long(table, keys, wishes, next(iter(taken), None)), True
    table = table if is_titled else Columns.of(sheet, has_wide_header(sheet, counts=False))
    grid = wide_grid(table, wishes, wishes.sample_column, SAMPLES, False, taken)
    rows = np.searchsorted(sheet.lines, grid.lines)
    return replace(grid, aside=sheet.T.annotation(taken[0], rows) if taken else []), False


def read_responses(
    path: Path,
    options: ReadOptions,
    most_cells: int,
    groups: Path | None = None,
    group_column: str | None = None,
    groups_sheet: str | None = None,
    wishes: BinaryWishes = NO_WISHES,
) -> tuple[Grid, list[str] | None]:
    """A missing response is NaN. The groups are in their own file, or beside the items."""
    title, is_long = None if groups else group_column, False
    if title or not (grid := array_grid(path, options, most_cells)):
        grid, is_long = _read_table(path, options, most_cells, wishes, title)
    check_cells(path, grid.values.size, most_cells)
    grid = replace(grid, values=grid.values.astype(float))
    if groups and group_column and group_column in (grid.columns or ()):
        grid = grid.without(1, [grid.names(1).index(group_column)], options, "the groups", False)
    grid = grid if is_long else _items(grid, options)
    if groups:
        grid = replace(
            grid, aside=read_groups(groups, options.beside(groups_sheet), grid, group_column)
        )
    unknown = [
        row
        for row, name in enumerate(grid.aside)
        if (name.lower() in NOT_AVAILABLE or name in options.missing) and not options.keeps(name)
    ]
    grid = grid.without(0, unknown, options, "no group", warning=True)
    for rare, usual in slips(grid.aside)[:5]:
        options.reading.say(
            groups or path, f"the label {rare!r} may be a slip for {usual!r}.", True
        )
    items = grid.names(1)
    options.reading.say(
        path,
        f"{counted(len(grid.values), 'person', 'people')} by {counted(len(items), 'item')} "
        f"({listed(items, 6)}).",
    )
    return grid, list(map(str, grid.aside)) or None
