"""A table of numbers, with the names of its rows and columns if it has any."""

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError, warn
from ispvalue.io.cells import ReadOptions, is_array, load_array
from ispvalue.io.numbers import MISSING
from ispvalue.io.table import Table, clean_name, listed, open_table

TOTALS = ("total", "totals", "sum", "grand total")


@dataclass(frozen=True)
class Shape:
    """Where a table keeps its names, and the columns that hold remarks."""

    has_header: bool
    name_column: int | None
    remarks: Sequence[int] = ()


def text_columns(table: Table, least_share: float = 0.6) -> list[int]:
    """Those in which at least this share of what follows the first row is no number."""

    def holds_words(cells: tuple[str, ...]) -> bool:
        filled = [cell.strip() for cell in cells if cell.strip().lower() not in MISSING]
        return bool(filled) and sum(map(table.style.is_text, filled)) >= least_share * len(filled)

    columns = zip(*(cells for _, cells in table.head[1:]), strict=True)
    return [place for place, cells in enumerate(columns) if holds_words(cells)]


@dataclass(frozen=True)
class Grid:
    path: Path
    values: np.ndarray
    rows: list[str] | None
    columns: list[str] | None
    lines: Sequence[int]

    def place(self, row: int, column: int) -> str:
        return f"{self.path}, line {self.lines[row]}, column {self.names(1)[column]!r}"

    def names(self, axis: int) -> list[str]:
        """Without names in the file, the numbers from 1."""
        given = (self.rows, self.columns)[axis]
        return given or [str(place + 1) for place in range(self.values.shape[axis])]


def _too_large(path: Path, most_cells: int) -> InputError:
    return InputError(
        f"{path} has more than the limit of {most_cells:,} cells; use a smaller table"
    )


def _read_rows(table: Table, shape: Shape, most_cells: int) -> Grid:
    path, titles = table.path, [clean_name(cell) for cell in table.head[0][1]]
    others = {shape.name_column, *shape.remarks}
    places = [place for place in range(len(titles)) if place not in others]
    if not places:
        raise InputError(f"{path} has no columns of numbers. Check its separator.")
    if shape.remarks:
        left_out = listed(titles[place] for place in shape.remarks)
        warn(f"{path.name}: the columns {left_out} hold text and were left out.")
    columns = [titles[place] if shape.has_header else str(place + 1) for place in places]
    values, lines, names = array("d"), array("q"), []
    for line, cells in table.rows(skip=shape.has_header):
        numbers = table.numbers(line, [cells[place] for place in places], columns)
        if shape.name_column is not None:
            name = clean_name(cells[shape.name_column])
            if not name and all(map(math.isnan, numbers)):
                continue  # a rule of dashes, say
            names.append(name)
        values.extend(numbers)
        lines.append(line)
        if len(values) > most_cells:
            raise _too_large(path, most_cells)
    if not lines:
        raise InputError(f"{path} has a header but no data below it")
    matrix = np.frombuffer(values).reshape(len(lines), -1)
    return Grid(path, matrix, names or None, columns if shape.has_header else None, lines)


def _without_totals(grid: Grid) -> Grid:
    if grid.rows and len(grid.rows) > 1 and grid.rows[-1].lower() in TOTALS:
        filled = ~np.isnan(grid.values[-1])
        sums = np.nansum(grid.values[:-1], axis=0)
        if np.allclose(sums[filled], grid.values[-1, filled], atol=0.01):
            warn(f"{grid.path.name}: the last row holds totals and was left out.")
            return replace(grid, values=grid.values[:-1], rows=grid.rows[:-1])
    return grid


def read_grid(
    path: Path, options: ReadOptions, find_shape: Callable[[Table], Shape], most_cells: int
) -> Grid:
    if is_array(path) and (stored := load_array(path)).ndim == 2 and stored.dtype.kind in "biuf":
        if stored.size > most_cells:
            raise _too_large(path, most_cells)
        if stored.size == 0:
            raise InputError(f"{path} is empty")
        return Grid(path, np.array(stored), None, None, range(1, len(stored) + 1))
    with open_table(path, options) as table:
        return _without_totals(_read_rows(table, find_shape(table), most_cells))
