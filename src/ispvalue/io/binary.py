"""What matrices and responses share: a table of zeros and ones, wide or long."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns
from ispvalue.io.conditions import Condition
from ispvalue.io.grid import Grid, grid_of
from ispvalue.io.long import (
    LONG_HINT,
    Keys,
    describe_long,
    find_values,
    free_columns,
    named_lines,
    without_ignored,
)
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.shapes import first_is_named, name_column
from ispvalue.io.text.blocks import EMPTY, TEXT
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.columns import Role, named_column
from ispvalue.roles.strangers import edges
from ispvalue.roles.titles import means

_ONES = ("yes", "y", "correct", "right", "present", "agree")
_ZEROS = ("no", "n", "incorrect", "wrong", "absent", "disagree")
_LONG_FORM = 10  # cells of a long table for each cell of its matrix, at the most


@dataclass(frozen=True)
class BinaryWishes:
    """What a table of zeros and ones may leave open."""

    feature_column: str | None = None
    sample_column: str | None = None
    value_column: str | None = None
    where: Sequence[Condition] = ()
    ones: Sequence[str] = ()
    zeros: Sequence[str] = ()
    blank_is_zero: bool = False

    @property
    def columns(self) -> tuple[str | None, ...]:
        return self.feature_column, self.sample_column, self.value_column


NO_WISHES = BinaryWishes()


def _columns_of_answers(sheet: Sheet) -> list[int]:
    """Those of yes and no, unless they are a few remarks beside the numbers."""
    text, numbers = sheet.T.tally(range(1, sheet.height))

    def are_answers(place: int) -> bool:
        cells, codes = sheet.T.coded(place)
        used = np.unique(codes[1:][sheet.kinds[1:, place] == TEXT])
        return all(cell.lower() in _ONES + _ZEROS for cell in cells[used])

    found = list(filter(are_answers, np.flatnonzero((text > 0) & (numbers == 0)).tolist()))
    if len(found) >= np.sum(numbers > text):
        return found
    return [place for place in found if means(sheet.cell(0, place), "value", "outcome")]


def read_binary_sheet(
    path: Path, options: ReadOptions, wishes: BinaryWishes, most_cells: int
) -> Sheet:
    """With numbers in place of the words that stand for them."""
    sheet = read_sheet(path, options, most_cells=_LONG_FORM * most_cells)
    is_stated = bool(wishes.ones or wishes.zeros)
    spelled = (wishes.zeros, wishes.ones) if is_stated else (_ZEROS, _ONES)
    words = {word.lower(): value for value, some in enumerate(spelled) for word in some}
    places = range(sheet.width) if is_stated else _columns_of_answers(sheet)
    is_answer = [cell.lower() in words for cell in sheet.row(0)]
    first = int(sum(is_answer) < np.sum(sheet.kinds[0] >= TEXT) - 1)  # below any header
    used = {}
    for place, (cells, codes) in [(place, sheet.T.coded(place)) for place in places]:
        for code in (code for code, cell in enumerate(cells) if cell.lower() in words):
            used[cells[code]] = value = words[cells[code].lower()]
            sheet = sheet.recoded(place, first + np.flatnonzero(codes[first:] == code), value)
    if used:
        meanings = ", ".join(f"{word!r} as {value}" for word, value in used.items())
        options.reading.say(path, f"read {meanings}.")
    return sheet


def _with_zeros(table: Columns, places: Collection[int]) -> Columns:
    """In place of the blanks in these columns."""
    sheet = table.sheet
    for place in places:
        sheet = sheet.recoded(place, table.rows[sheet.kinds[table.rows, place] == EMPTY], 0)
    sheet.cells.options.reading.say(table.path, "a blank is read as 0.")
    return Columns(sheet, table.titles, table.rows)


def _selected(table: Columns, wishes: BinaryWishes) -> tuple[Columns, list[int]]:
    """The lines that meet the conditions, and the columns that those are about."""
    places = [named_column(table.path, table.names, c.title, "--where") for c in wishes.where]
    return table.where(wishes.where), places


def wide_grid(
    table: Columns,
    wishes: BinaryWishes,
    wish: str | None,
    role: Role,
    counts: bool,
    taken: Collection[int] = (),
) -> Grid:
    """`wish` names the column that names the rows. `counts` says that the values are abundances."""
    table, selectors = _selected(table, wishes)
    options, is_named = table.sheet.cells.options, first_is_named(table, counts)
    taken = [*taken, *(place for place in selectors if table.levels(place).repeats)]
    named = table.choose(role, wish) if wish else name_column(table, is_named, taken)
    if named is not None and (names := table.levels(named)).repeats:
        others = [place for place in edges(table.width) if place not in (named, *taken)]
        table.refuse_several_tables(names, others, f"{LONG_HINT}.")
        repeated = [names.names[code] for code in np.flatnonzero(np.bincount(names.codes) > 1)]
        if repeated := list(filter(None, repeated)):
            sentence = f"rows that share a name stay apart: {listed(repeated)}."
            options.reading.say(table.path, sentence, warning=2 * names.repeats <= names.codes.size)
    if wishes.blank_is_zero:
        numeric = filter(table.is_numeric, range(table.width))
        table = _with_zeros(table, [place for place in numeric if place not in (named, *taken)])
    return grid_of(table, named, taken)


def long_lines(
    table: Columns,
    keys: Keys,
    wishes: BinaryWishes,
    taken: Collection[int],
    nouns: Sequence[str],
    by: Callable[[int], np.ndarray],
) -> tuple[Columns, int | None]:
    """The lines that count, and the column of their values, if they have one."""
    table, selectors = _selected(table, wishes)
    value = find_values(table, keys, wishes.value_column, [*taken, *selectors], by)
    table = without_ignored(named_lines(table, keys), keys)
    used = (keys.feature, keys.sample, value, *taken, *selectors)
    others = [place for place in range(table.width) if place not in used]
    table.refuse_several(table.levels(keys.feature).crossed(table.levels(keys.sample)), others)
    describe_long(table, keys, value, nouns)
    options = table.sheet.cells.options
    unused = [table.names[place] for place in others]
    is_doubtful = value is None and not set(others).isdisjoint(free_columns(table, ()))
    options.reading.leave_out(table.path, "column", unused, "see --value-column", is_doubtful)
    if value is not None and table.tally[0][value] > table.tally[1][value]:
        raise InputError(
            f"{table.path}: {table.names[value]!r} holds {listed(table.levels(value).names, 4)}. "
            "Say which words stand for 1 and 0 with --one and --zero, or see --value-column."
        )
    if wishes.blank_is_zero and value is not None:
        table = _with_zeros(table, [value])
    return table, value


def refuse_cells(table: Columns, place: int, wrong: np.ndarray, mend: str) -> None:
    if wrong.any():
        row = table.rows[wrong.argmax()]
        found = table.sheet.cell(row, place) or "blank"
        raise InputError(f"{table.sheet.place(row, place)} is {found}. {mend}")
