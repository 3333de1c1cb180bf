"""A table of numbers, with the names of its rows and columns if it has any."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.files import check_cells
from ispvalue.io.formats.npy import plain_array
from ispvalue.io.names import find_title, numbered
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.sheet import Sheet
from ispvalue.io.words import means


@dataclass(frozen=True)
class Shape:
    """Where a table keeps its names."""

    has_header: bool
    name_column: int | None


@dataclass(frozen=True)
class Grid:
    path: Path
    values: np.ndarray
    rows: list[str] | None
    columns: list[str] | None
    lines: Sequence[int]
    corner: str = ""  # the title of the rows' names
    aside: list[str] = field(default_factory=list)  # the column that was asked for as text

    def place(self, row: int, column: int) -> str:
        return f"{self.path}, line {self.lines[row]}, column {self.names(1)[column]!r}"

    def names(self, axis: int) -> list[str]:
        """Without names in the file, the numbers from 1."""
        given = (self.rows, self.columns)[axis]
        return given or numbered(self.values.shape[axis])

    def without(
        self, axis: int, places: Sequence[int], options: ReadOptions, reason: str, warning: bool
    ) -> "Grid":
        names = self.names(axis)
        kind, kept = ("row", "column")[axis], sorted(set(range(len(names))) - set(places))
        options.reading.leave_out(self.path, kind, [names[p] for p in places], reason, warning)
        if not kept:
            raise InputError(f"{self.path} has no {kind} left ({reason})")
        if not places:
            return self
        values, names = self.values.take(kept, axis), [names[place] for place in kept]
        if axis:
            return replace(self, values=values, columns=self.columns and names)
        lines, aside = [self.lines[p] for p in kept], [self.aside[p] for p in kept if self.aside]
        return replace(self, values=values, rows=self.rows and names, lines=lines, aside=aside)

    def refuse(self, wrong: np.ndarray, mend: str) -> None:
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            value = self.values[row, column]
            found = "is missing" if np.isnan(value) else f"is {value:g}"
            raise InputError(f"{self.place(row, column)} {found}. {mend}")


def _from_sheet(sheet: Sheet, options: ReadOptions, shape: Shape, aside: str | None) -> Grid:
    path, reading, rows = sheet.path, options.reading, list(range(shape.has_header, sheet.height))
    if not rows:
        raise InputError(f"{path} has a header but no data below it")
    titles = sheet.row(0) if shape.has_header else numbered(sheet.width)
    set_aside = None if aside is None else find_title(titles, aside)
    if aside is not None and set_aside is None:
        raise InputError(
            f"{path} has no column {aside!r}; its last is {titles[-1]!r}. Check the name."
        )
    name_column = None if shape.name_column == set_aside else shape.name_column
    names = [str(row + 1 - rows[0]) for row in range(sheet.height)]
    names = names if name_column is None else sheet.column(name_column)

    def split(kind: str, places: list[int], called: list[str], words: np.ndarray) -> list[int]:
        ignored = [place for place in places if options.ignores(called[place])]
        remarks = [place for place in places if words[place] and place not in ignored]
        reading.leave_out(path, kind, [called[place] for place in ignored], "--ignore")
        reading.leave_out(path, kind, [called[place] for place in remarks], "text", warning=True)
        return sorted(set(places) - {*ignored, *remarks})

    text, numbers = sheet.T.tally(rows)
    columns = [place for place in range(sheet.width) if place not in (name_column, set_aside)]
    if name_column and shape.has_header and columns[:1] == [0] and not titles[0]:
        reading.leave_out(path, "column", [titles[columns.pop(0)]], "row numbers")
    columns = split("column", columns, titles, text > numbers)
    text, numbers = sheet.tally(columns)
    rows = split("row", rows, names, (text > 1) & (numbers == 0))
    rows = [row for row in rows if names[row] or numbers[row]]  # not a rule of dashes
    if not rows or not columns:
        raise InputError(f"{path} has no columns of numbers. Check its separator (--separator).")
    header = "the first row is the header" if shape.has_header else "there is no header"
    named = (
        "the rows have no names"
        if name_column is None
        else f"column {name_column + 1} names the rows"
    )
    reading.say(path, f"{header}, and {named}.")
    return Grid(
        path,
        sheet.numbers(rows, columns),
        None if name_column is None else [names[row] for row in rows],
        [titles[place] for place in columns] if shape.has_header else None,
        sheet.lines[rows].tolist(),
        titles[name_column] if shape.has_header and name_column is not None else "",
        [] if set_aside is None else sheet.T.annotation(set_aside, rows),
    )


def _without_totals(grid: Grid, options: ReadOptions) -> Grid:
    for axis, names in enumerate((grid.rows, grid.columns)):
        if (
            names
            and len(names) > 2
            and means(names[-1], "total", "perhaps total")
            and not options.keeps(names[-1])
        ):
            *parts, last = np.moveaxis(grid.values, axis, 0)
            filled = ~np.isnan(last)
            if np.allclose(np.nansum(parts, axis=0)[filled], last[filled], atol=0.01):
                grid = grid.without(axis, [len(parts)], options, "totals", warning=True)
    return grid


def read_grid(
    path: Path,
    options: ReadOptions,
    find_shape: Callable[[Sheet], Shape],
    most_cells: int,
    aside: str | None = None,
) -> Grid:
    """The column titled `aside` is kept apart, as text."""
    if aside is None and (stored := plain_array(path, most_cells)) is not None:
        options.reading.say(path, "a NumPy array, without names.")
        return Grid(path, stored, None, None, range(1, len(stored) + 1))
    sheet = read_sheet(path, options, most_cells=most_cells)
    grid = _without_totals(_from_sheet(sheet, options, find_shape(sheet), aside), options)
    check_cells(path, grid.values.size, most_cells)
    return grid
