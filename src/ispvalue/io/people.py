"""Read each person's group from a file of its own."""

from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.labels import Names, read_labels
from ispvalue.io.grid import Grid
from ispvalue.io.names import numbered
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.loading import read_sheet
from ispvalue.roles.columns import GROUPS, choose_column
from ispvalue.roles.repeats import Levels
from ispvalue.roles.strangers import is_counter
from ispvalue.roles.titles import plain


def _group_place(
    path: Path, titles: list[str], columns: list[list[str]], free: list[int], wish: str | None
) -> int:
    """The column that is named, or is called group, or the only one that is `free`."""
    called = [place for place in free if plain(titles[place]) == "group"]

    def content(place: int) -> np.ndarray | None:
        return Levels.of(columns[place]).codes if any(columns[place]) else None

    return choose_column(path, titles, GROUPS, wish, [called, free], content)


def _by_name(path: Path, options: ReadOptions, grid: Grid, title: str | None) -> list[str] | None:
    labels, people = read_labels(path, options, title), grid.names(0)
    if not (match := labels.by_name(grid.path, Names(grid.corner, people), "people", warning=True)):
        return None
    matched = [name for name in people if name in match.rows]
    names, *others = labels.annotations(match, matched)
    columns = sorted([names, *others], key=lambda each: each.number or 0)
    titles, cells = [each.title for each in columns], [each.cells for each in columns]
    free = [place for place, each in enumerate(columns) if each is not names and any(each.cells)]
    free += [place for place, each in enumerate(titles) if plain(each) == "group"]
    chosen = columns[_group_place(path, titles, cells, sorted(set(free)), title)].checked()
    options.reading.say(path, f"the groups are in {chosen.title!r}, matched to the people by name.")
    groups = dict(zip(matched, chosen.cells, strict=True))
    return [groups.get(name, "") for name in people]


def read_groups(path: Path, options: ReadOptions, grid: Grid, title: str | None) -> list[str]:
    """By name if both files have names, and otherwise by position."""
    sheet, people = read_sheet(path, options, lambda rows: 0), len(grid.values)
    sheet = sheet.T if sheet.height == 1 else sheet
    if sheet.width > 1 and grid.rows and (found := _by_name(path, options, grid, title)):
        return found
    is_headed = sheet.height == people + 1
    columns = [sheet.column(place)[is_headed:] for place in range(sheet.width)]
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
    titles = sheet.row(0) if is_headed else numbered(sheet.width)
    others = [place for place in range(sheet.width) if place not in ids[:1] or title]
    place = _group_place(path, titles, columns, others, title)
    groups = columns[place]
    is_title = not is_headed and groups.count(groups[0]) == 1 and len(set(groups)) > 2
    if len(groups) != people or is_title or (is_headed and titles[place] in groups):
        raise InputError(
            f"{path} has {sheet.height:,} rows, any header included, for the {people:,} people of "
            f"{grid.path}: give each a row, with NA if the group is unknown"
        )
    options.reading.say(path, f"the groups are in column {titles[place]!r}, in the people's order.")
    return groups
