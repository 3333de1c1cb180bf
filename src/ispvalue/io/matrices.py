"""Read a binary matrix, and a covariate that belongs to it."""

from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.cells import ReadOptions
from ispvalue.io.grid import Grid, Shape, read_grid, text_columns
from ispvalue.io.table import Table, clean_name, listed, refuse_repeats


def _mostly_text(table: Table, cells: list[str]) -> bool:
    return 2 * sum(map(table.style.is_text, cells)) > len(cells)


def _are_numbered(cells: list[str]) -> bool:
    """Distinct whole numbers that cannot be zeros and ones."""
    names = {cell.strip() for cell in cells}
    return len(names) == len(cells) and all(map(str.isdecimal, names)) and not names <= {"0", "1"}


def _name_column(table: Table, first_is_named: bool) -> int | None:
    return 0 if first_is_named else next(iter(text_columns(table)), None)


def _find_shape(table: Table) -> Shape:
    first = table.head[0][1]
    corner, others = first[0].strip(), first[1:] or first
    titled = not corner or table.style.is_text(corner)
    has_header = _mostly_text(table, others) or (titled and _are_numbered(others))
    below = [cells[0] for _, cells in table.head[has_header:]]
    named = _mostly_text(table, below) or (has_header and (not corner or _are_numbered(below)))
    return Shape(has_header, _name_column(table, named))


def read_binary(path: Path, options: ReadOptions, most_cells: int) -> Grid:
    grid = read_grid(path, options, _find_shape, most_cells)
    _refuse_cells(grid, (grid.values != 0) & (grid.values != 1), "Every cell must be 0 or 1")
    return grid


def _refuse_cells(grid: Grid, wrong: np.ndarray, rule: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        value = grid.values[row, column]
        found = "is missing" if np.isnan(value) else f"is {value:g}"
        raise InputError(
            f"{grid.place(row, column)} {found}. {rule}: correct it, or remove its row or column."
        )


def read_covariate(path: Path, options: ReadOptions, responses: Grid) -> np.ndarray:
    """In the order of the responses: by name where both files have names."""

    def find_shape(table: Table) -> Shape:
        first = [clean_name(cell) for cell in table.head[0][1]]
        one_more = len(first) == responses.values.shape[1] + 1
        name_column = _name_column(table, one_more and not text_columns(table))
        titles = [title for place, title in enumerate(first) if place != name_column]
        same_names = set(titles) == set(responses.columns or ())
        return Shape(same_names or not first[0] or _mostly_text(table, titles), name_column)

    grid = read_grid(path, options, find_shape, 4 * responses.values.size + 1000)
    _refuse_cells(grid, ~np.isfinite(grid.values), "Every covariate must be a finite number")
    values = grid.values
    for axis, what in enumerate(("rows", "columns")):
        wanted, found = getattr(responses, what), getattr(grid, what)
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
        values = values.take([places[name] for name in wanted], axis)
    if values.shape != responses.values.shape:
        raise InputError(
            f"{path} has the shape {values.shape} and {responses.path} {responses.values.shape}: "
            "give one covariate value for each response"
        )
    return values
