"""Read people's responses to items, and the group of each person."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.labels import Names, read_labels
from ispvalue.io.grid import Grid, read_grid
from ispvalue.io.matrices import find_shape
from ispvalue.io.names import find_title, is_counter, near_misses, numbered, slips
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.numbers import NOT_AVAILABLE
from ispvalue.io.text.tables import refuse_repeats
from ispvalue.io.words import means

_FEW_COLUMNS = 3


def _items(grid: Grid, options: ReadOptions) -> Grid:
    """Columns about the person hold other numbers than 0 and 1, or have a title that says so."""
    values, titles = grid.values, grid.names(1)
    given, binary = ~np.isnan(values), (values == 0) | (values == 1)
    other = (given & ~binary).sum(axis=0)
    kept = np.array([options.keeps(title) for title in titles])
    titled = np.array([means(title, "person", "group", "design") for title in titles]) & ~kept
    personal = titled | ((2 * other > given.sum(axis=0)) & ~kept)
    runs = np.cumsum(personal)
    scales = personal & ~titled & ~(values >= 10).any(axis=0)  # as items scored 0 to 4 would be
    if scales.sum() >= np.sum(~personal) or grid.columns is None:
        personal[:] = False
    grid.refuse(
        given & ~binary & ~personal,
        "Every response must be 0 or 1. Correct it, give it to --missing if it marks a missing "
        "response, or leave out its column by --ignore.",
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
    return grid.without(1, np.flatnonzero(personal).tolist(), options, "about the person", True)


def _group_place(path: Path, titles: list[str], title: str | None) -> int:
    place = find_title(titles, title or "group")
    if place is None and (title or len(titles) > 1):
        raise InputError(
            f"{path} has no column {title or 'group'!r}, but {listed(titles, 20)}: name the "
            "groups' with --group-column"
        )
    return place or 0


def _by_name(path: Path, options: ReadOptions, grid: Grid, title: str | None) -> list[str] | None:
    labels, people = read_labels(path, options, title), grid.names(0)
    if not (match := labels.match([Names(grid.corner, people)], None, altered=True)):
        return None
    match = labels.settled(match)
    known = {labels.keys[match.key][row] for row in match.rows.values()}
    refuse_repeats(grid.path, "people", [name for name in people if name in match.rows])
    refuse_repeats(path, "people", [name for name in match.theirs if name in known])
    matched = [name for name in people if name in match.rows]
    _, *columns = labels.annotations(match, matched)
    chosen = columns[_group_place(path, [each.title for each in columns], title)]
    absent = [name for name in match.theirs if name not in known]
    options.reading.say(path, f"the groups are in {chosen.title!r}, matched to the people by name.")
    options.reading.leave_out(path, "row", absent, "without responses", warning=True)
    hint = near_misses([name for name in people if name not in match.rows], absent)
    for note in filter(None, [*match.notes, hint]):
        options.reading.say(path, note, warning=note == hint)
    groups = dict(zip(matched, chosen.cells, strict=True))
    return [groups.get(name, "") for name in people]


def _read_groups(path: Path, options: ReadOptions, grid: Grid, title: str | None) -> list[str]:
    """By name if both files have names, and otherwise by position."""
    sheet, people = read_sheet(path, options, lambda rows: 0), len(grid.values)
    sheet = sheet.T if sheet.height == 1 else sheet
    if sheet.width > 1 and grid.rows and (found := _by_name(path, options, grid, title)):
        return found
    has_header = sheet.height == people + 1
    columns = [sheet.column(place)[has_header:] for place in range(sheet.width)]
    ids = [
        p for p, cells in enumerate(columns) if sheet.width > 1 and len(set(cells)) == len(cells)
    ]
    shuffled = any(
        is_counter(columns[p]) and columns[p] != sorted(columns[p], key=int) for p in ids[:1]
    )
    if ids[:1] == [0] and (grid.rows or shuffled):
        raise InputError(
            f"the people of {path} ({listed(columns[0], 4)}) are not those of {grid.path} "
            f"({listed(grid.names(0), 4)}): give both files the same column of names"
        )
    titles = sheet.row(0) if has_header else numbered(sheet.width)
    others = [place for place in range(sheet.width) if place not in ids[:1] or title]
    place = others[_group_place(path, [titles[p] for p in others], title)]
    groups = columns[place]
    is_title = not has_header and groups.count(groups[0]) == 1 and len(set(groups)) > 2
    if len(groups) != people or is_title or (has_header and titles[place] in groups):
        raise InputError(
            f"{path} has {sheet.height:,} rows, any header included, for the {people:,} people of "
            f"{grid.path}: give each a row, with NA if the group is unknown"
        )
    options.reading.say(path, f"the groups are in column {titles[place]!r}, in the people's order.")
    return groups


def read_responses(
    path: Path,
    options: ReadOptions,
    most_cells: int,
    groups: Path | None = None,
    group_column: str | None = None,
    groups_sheet: str | None = None,
) -> tuple[Grid, list[str] | None]:
    """A missing response is NaN. The groups are in their own file, or beside the items."""
    grid = read_grid(path, options, find_shape, most_cells, None if groups else group_column)
    grid = replace(grid, values=grid.values.astype(float))
    if groups and group_column and group_column in (grid.columns or ()):
        grid = grid.without(1, [grid.names(1).index(group_column)], options, "the groups", False)
    grid = _items(grid, options)
    if groups:
        grid = replace(
            grid, aside=_read_groups(groups, options.beside(groups_sheet), grid, group_column)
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
        f"{len(grid.values):,} people by {len(items):,} items ({listed(items, 4)}).",
    )
    return grid, list(map(str, grid.aside)) or None
