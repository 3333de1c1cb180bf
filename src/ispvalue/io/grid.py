"""A table of numbers, with the names of its rows and columns if it has any."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns
from ispvalue.io.formats.npy import plain_array
from ispvalue.io.long import LONG_HINT
from ispvalue.io.names import numbered
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.roles.strangers import are_row_numbers, stand_apart, strangers, totals

_MOST_REMARKS = 200


@dataclass(frozen=True)
class Grid:
    path: Path
    values: np.ndarray
    rows: list[str] | None
    columns: list[str] | None
    lines: Sequence[int]
    corner: str = ""  # the title of the rows' names
    aside: list[str] = field(default_factory=list)  # a label for each row, or none
    apart: Collection[str] = ()  # the columns that text cuts off from most others

    def place(self, row: int, column: int) -> str:
        return f"{self.path}, line {self.lines[row]}, column {self.names(1)[column]!r}"

    def names(self, axis: int) -> list[str]:
        """Without names in the file, the numbers from 1."""
        given = (self.rows, self.columns)[axis]
        return given or numbered(self.values.shape[axis])

    def without(
        self, axis: int, places: Sequence[int], options: ReadOptions, reason: str, warning: bool
    ) -> "Grid":
        if not places:
            return self
        names = self.names(axis)
        kind, kept = ("row", "column")[axis], sorted(set(range(len(names))) - set(places))
        options.reading.leave_out(self.path, kind, [names[p] for p in places], reason, warning)
        if not kept:
            raise InputError(f"{self.path} has no {kind} left ({reason})")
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


def _refuse_words(table: Columns, remarks: list[int], numeric: int) -> None:
    """The same word in more columns than hold numbers is an answer or a mark, and no remark."""
    columns = (table.levels(place).names for place in remarks[:_MOST_REMARKS])
    is_text = table.sheet.cells.style.is_text
    words = Counter(name for names in columns if len(names) < 6 for name in filter(is_text, names))
    if words and max(words.values()) > max(numeric, 1):
        common = [word for word, _ in words.most_common(4)]
        example = f", as in --one {common[0]!r}" * (len(common) == 1)
        raise InputError(
            f"{table.path} holds {listed(common)} where numbers should be. Say which words stand "
            f"for 1 and 0 with --one and --zero{example}, and add --blank-is-zero if a blank "
            "is a 0."
        )


def grid_of(table: Columns, name_column: int | None, taken: Collection[int] = ()) -> Grid:
    """The columns of numbers that are not `taken`, without the rows of text and any totals."""
    sheet, path, titles = table.sheet, table.path, table.names
    options, rows = sheet.cells.options, table.rows.tolist()
    names = [str(row + (not table.titles)) for row in range(sheet.height)]
    names = names if name_column is None else sheet.column(name_column)

    def without(kind: str, places: list[int], out: list[int], reason: str) -> list[int]:
        called = [(titles if kind == "column" else names)[place] for place in out]
        options.reading.leave_out(path, kind, called, reason, reason in ("text", "no values"))
        return sorted(set(places) - set(out))

    def ignored(places: list[int], called: list[str]) -> list[int]:
        return [place for place in places if options.ignore and options.ignores(called[place])]

    text, numbers = table.tally
    columns = [place for place in range(sheet.width) if place not in (name_column, *taken)]
    columns = without("column", columns, ignored(columns, titles), "--ignore")
    counters = [
        place
        for place in table.titled("counter")
        if place in columns[:2]
        and name_column is not None
        and are_row_numbers(titles[place], table.text(place))
        and (place < name_column or not titles[place])
        and not options.keeps(titles[place])
    ]
    columns = without("column", columns, counters, "row numbers")
    remarks = [place for place in columns if text[place] > numbers[place]]
    _refuse_words(table, remarks, sum(numbers[place] > text[place] for place in columns))
    columns = without("column", columns, remarks, "text")
    empty = [p for p in columns if table.is_empty(p) and not options.keeps(titles[p])]
    columns = without("column", columns, empty, "no values")
    text, numbers = sheet.tally(columns)
    rows = without("row", rows, ignored(rows, names), "--ignore")
    rows = without("row", rows, [row for row in rows if text[row] > 1 and not numbers[row]], "text")
    rows = [row for row in rows if names[row] or numbers[row]]  # not a rule of dashes
    if not rows or not columns:
        cause = "Check its separator (--separator)" if sheet.width == 1 else LONG_HINT
        raise InputError(f"{path} has no columns of numbers, but {listed(titles)}. {cause}.")
    header = "the first row is the header" if table.titles else "there is no header"
    named = (
        "the rows have no names"
        if name_column is None
        else f"column {name_column + 1} names the rows"
    )
    options.reading.say(path, f"{header}, and {named}.")
    kept = [titles[place] for place in columns]
    apart = compress(kept, stand_apart(kept, np.searchsorted(sorted([*remarks, *taken]), columns)))
    grid = Grid(
        path,
        sheet.numbers(rows, columns, last_use=True),
        None if name_column is None else [names[row] for row in rows],
        kept if table.titles else None,
        sheet.lines[rows].tolist(),
        titles[name_column] if table.titles and name_column is not None else "",
        apart=set(apart),
    )
    return _without_totals(grid, options)


def _without_totals(grid: Grid, options: ReadOptions) -> Grid:
    for axis, names in enumerate((grid.rows, grid.columns)):
        if names and len(names) > 2:
            found = totals(names, np.moveaxis(grid.values, axis, 0), options.keeps)
            grid = grid.without(axis, found, options, "totals", warning=True)
    return grid


def array_grid(path: Path, options: ReadOptions, most_cells: int) -> Grid | None:
    if (stored := plain_array(path, most_cells)) is None:
        return None
    options.reading.say(path, "a NumPy array, without names.")
    return Grid(path, stored, None, None, range(1, len(stored) + 1))


def warn_of_strangers(grid: Grid, axis: int, noun: str, options: ReadOptions) -> None:
    """Among its rows (0) or its columns (1), which are taken for `noun`."""
    if names := (grid.rows, grid.columns)[axis]:
        found = strangers(names, grid.values if axis else grid.values.T)
        odd = {names[place] for place in found}.union(grid.apart if axis else ())
        options.point_out(grid.path, filter(odd.__contains__, names), noun)
