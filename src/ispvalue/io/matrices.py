"""Read a binary matrix, and a covariate that belongs to it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.grid import Grid, Shape, read_grid
from ispvalue.io.names import is_counter
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.blocks import NUMBER, TEXT
from ispvalue.io.text.sheet import Sheet
from ispvalue.io.text.tables import refuse_repeats
from ispvalue.io.words import means, titles_names


def _mostly_text(kinds: np.ndarray) -> bool:
    return bool(np.sum(kinds == TEXT) > np.sum(kinds >= NUMBER))


def _are_numbered(title: str, cells: list[str], counts: bool) -> bool:
    """Distinct whole numbers that cannot be data. Among `counts`, that takes more to tell."""
    names = set(cells)
    if len(names) < len(cells) or not all(map(str.isdecimal, names)) or names <= {"0", "1"}:
        return False
    in_order = len(cells) > 3 and is_counter(cells) and cells == sorted(cells, key=int)
    return not counts or in_order or titles_names(title) or means(title, "counter")


def _name_column(sheet: Sheet, has_header: bool, first_is_named: bool) -> int | None:
    """The first, unless it only numbers the rows; or else a column of distinct words."""
    kinds, titles = sheet.kinds[int(has_header) :], sheet.row(0)
    is_index = has_header and not titles[0] and not _mostly_text(kinds[:, 0])
    if first_is_named and not is_index:
        return 0
    for place in range(is_index, sheet.width):
        if _mostly_text(kinds[:, place]) or (has_header and means(titles[place], "sample", "name")):
            names = sheet.column(place)[has_header:]
            if len(set(names)) == len(names) and not set(names) <= {"0", "1"}:
                return place
    return 0 if first_is_named else None


def find_shape(sheet: Sheet, counts: bool = False) -> Shape:
    (corner, *others), kinds = sheet.row(0), sheet.kinds
    has_header = sheet.cells.options.header
    if has_header is None:
        text, numbers = sheet.T.tally(range(1, sheet.height))
        is_titled = bool(kinds[0, 0] < NUMBER)
        above_numbers = kinds[0, 1:][(numbers > text)[1:]] if others else kinds[0]
        numbered = others if is_titled else [corner, *others]
        title = corner if is_titled else "?"
        has_header = _mostly_text(above_numbers if above_numbers.size else kinds[0]) or (
            _are_numbered(title, numbered, counts or not is_titled)
            and (is_titled or is_counter(numbered))
        )
    named = _mostly_text(kinds[int(has_header) :, 0]) or (
        has_header and (not corner or _are_numbered(corner, sheet.column(0)[1:], counts))
    )
    return Shape(has_header, _name_column(sheet, has_header, named))


def _species_side(grid: Grid, options: ReadOptions, presence: bool) -> str:
    """Rows, unless the table suggests that those are sites."""
    numbered = grid.columns and not is_counter(grid.columns) and is_counter(grid.names(0))
    unnamed = bool(numbered) and not means(grid.corner, "feature")
    if means(grid.corner, "site") or (presence and unnamed):
        raise InputError(
            f"the species of {grid.path} may be its rows ({listed(grid.names(0), 3)}) or its "
            f"columns ({listed(grid.names(1), 3)}): set --species rows or --species columns"
        )
    if unnamed and grid.rows:
        options.reading.say(
            grid.path, "its rows are numbered. If they are sites, set --species.", True
        )
    return "rows"


def read_binary(
    path: Path,
    options: ReadOptions,
    most_cells: int,
    presence: bool = False,
    species: str | None = None,
) -> Grid:
    """With species in its rows. `presence` takes any abundance above 0 for a 1."""
    grid = read_grid(path, options, partial(find_shape, counts=presence), most_cells)
    values = grid.values
    grid.refuse(
        np.isnan(values), "Write 0 for an absence, or leave out its row or column by --ignore."
    )
    grid.refuse(values < 0, "No cell can be negative: correct it.")
    if presence:
        options.reading.say(path, "any value above 0 counts as a presence.")
    else:
        grid.refuse(
            (values != 0) & (values != 1),
            "Every cell must be 0 or 1. For abundances, set --presence, and --species rows or "
            "--species columns. Otherwise correct it, or leave out its row or column by --ignore.",
        )
    species = species or _species_side(grid, options, presence)
    grid = replace(grid, values=(values > 0).astype(values.dtype))
    if species == "columns":
        lines = [grid.lines[0]] * values.shape[1]
        grid = Grid(path, np.ascontiguousarray(grid.values.T), grid.columns, grid.rows, lines)
    options.reading.say(
        path,
        f"its {len(grid.values):,} {species} are taken as species ({listed(grid.names(0), 3)}), at "
        f"{grid.values.shape[1]:,} sites ({listed(grid.names(1), 3)}).",
    )
    return grid


def read_covariate(path: Path, options: ReadOptions, responses: Grid) -> np.ndarray:
    """In the order of the responses: by name where both files have names."""

    def shape(sheet: Sheet) -> Shape:
        first, kinds = sheet.row(0), sheet.kinds
        has_text = _mostly_text(kinds[1:, 0]) if sheet.height > 1 else False
        one_more = sheet.width == responses.values.shape[1] + 1
        other_text = any(_mostly_text(column) for column in kinds[1:, 1:].T)
        named = has_text or (not first[0] and other_text) or (one_more and not other_text)
        same_names = bool(responses.columns) and set(responses.names(1)) <= set(first)
        has_header = same_names or not first[0] or _mostly_text(kinds[0, int(named) :])
        return Shape(has_header, _name_column(sheet, has_header, named))

    options = replace(options, header=None, separator=None)
    grid = read_grid(path, options, shape, 4 * responses.values.size + 1000)
    order = [np.arange(size) for size in grid.values.shape]
    for axis, what in enumerate(("rows", "columns")):
        wanted, found = getattr(responses, what), getattr(grid, what)
        how = "position" if wanted is None or found is None else "name"
        options.reading.say(path, f"its {what} are matched to the responses by {how}.")
        if wanted is None or found is None or wanted == found:
            continue
        refuse_repeats(responses.path, what, wanted)
        refuse_repeats(path, what, found)
        if odd := sorted(set(wanted) ^ set(found)):
            raise InputError(
                f"the {what} {listed(odd)} are in only one of {responses.path} and {path}: "
                "give both files the same names"
            )
        places = {name: place for place, name in enumerate(found)}
        order[axis] = np.array([places[name] for name in wanted])
    if grid.values.shape != responses.values.shape:
        raise InputError(
            f"{path} has the shape {grid.values.shape} and {responses.path} "
            f"{responses.values.shape}: give one covariate value for each response"
        )
    needed = np.zeros(grid.values.shape, bool)
    needed[np.ix_(*order)] = ~np.isnan(responses.values)
    grid.refuse(needed & ~np.isfinite(grid.values), "Every response needs a finite covariate.")
    return grid.values[np.ix_(*order)]
