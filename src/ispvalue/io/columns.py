"""A plain table whose columns are asked for by their roles."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.conditions import Condition
from ispvalue.io.names import numbered
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.blocks import NUMBER, TEXT
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.columns import Role, choose_column, named_column
from ispvalue.roles.repeats import Levels, divides, first_seen
from ispvalue.roles.strangers import share_a_stem
from ispvalue.roles.titles import means, titles_names

_SPOILED_NUMBER = re.compile(r"#[A-Z/0]+[!?]|Err:\d+|\W*\d[\W\deE]*")


@dataclass(frozen=True)
class Columns:
    sheet: Sheet
    titles: list[str] | None
    rows: np.ndarray  # of the sheet
    _levels: dict[int, Levels] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, sheet: Sheet, has_header: bool) -> "Columns":
        if has_header and sheet.height == 1:
            raise InputError(f"{sheet.path} has a header but no data below it")
        return cls(sheet, sheet.row(0) if has_header else None, np.arange(has_header, sheet.height))

    @property
    def path(self) -> Path:
        return self.sheet.path

    @property
    def width(self) -> int:
        return self.sheet.width

    @cached_property
    def names(self) -> list[str]:
        """Without a header, the columns are called 1, 2, 3, ..."""
        return self.titles or numbered(self.width)

    @cached_property
    def tally(self) -> tuple[np.ndarray, np.ndarray]:
        """For each column, how many cells hold text, and how many a number."""
        return self.sheet.T.tally(self.rows)

    def is_numeric(self, place: int) -> bool:
        return bool(self.tally[1][place] > self.tally[0][place])

    def is_empty(self, place: int) -> bool:
        return not (self.tally[0][place] or self.tally[1][place])

    def titled(self, *roles: str) -> list[int]:
        return [place for place, title in enumerate(self.titles or ()) if means(title, *roles)]

    def levels(self, place: int) -> Levels:
        if place not in self._levels:
            cells, codes = self.sheet.T.coded(place)
            cleaned = Levels.of(cells)  # cells that differ in their padding are one
            codes = cleaned.codes[codes[self.rows]]
            firsts, order = first_seen(codes)
            names = [cleaned.names[code] for code in codes[firsts].tolist()]
            self._levels[place] = Levels(names, order, firsts)
        return self._levels[place]

    def text(self, place: int) -> list[str]:
        cells, codes = self.sheet.T.coded(place)
        return cells[codes[self.rows]].tolist()

    def numbers(self, place: int) -> np.ndarray:
        """NaN where a value is missing."""
        return self.sheet.numbers(self.rows, [place]).ravel()

    def may_name(self, place: int) -> bool:
        """Whether it holds text or whole numbers, as names and labels do."""
        if not self.is_numeric(place):
            return not self.is_empty(place)
        cells = (self.sheet.cell(row, place) for row in self.rows[:3])
        return all(map(_is_name, cells)) and all(map(_is_name, self.levels(place).names))

    def choose(
        self,
        role: Role,
        wish: str | None,
        *tiers: Sequence[int],
        by: Callable[[int], np.ndarray] | None = None,
    ) -> int:
        """Candidates agree if they are equal `by` that, or else if they group the rows alike."""

        def content(place: int) -> np.ndarray | None:
            if self.is_empty(place):
                return None
            return by(place) if by else self.levels(place).codes

        return choose_column(self.path, self.names, role, wish, tiers, content)

    def without(
        self,
        place: int,
        is_out: Callable[[str], bool],
        kind: str,
        reason: str,
        warning: bool = False,
    ) -> "Columns":
        """Without the lines whose name in this column `is_out`."""
        names, codes, _ = self.levels(place)
        out = list(map(is_out, names))
        reading = self.sheet.cells.options.reading
        reading.leave_out(self.path, kind, list(compress(names, out)), reason, warning)
        if all(out):
            raise InputError(f"{self.path} has no line left ({reason})")
        return self.only(~np.array(out)[codes])

    def only(self, kept: np.ndarray) -> "Columns":
        return self if kept.all() else replace(self, rows=self.rows[kept], _levels={})

    def where(self, conditions: Sequence[Condition]) -> "Columns":
        """The lines that meet all of them."""
        kept = np.ones(self.rows.size, bool)
        for condition in conditions:
            column = self.levels(named_column(self.path, self.names, condition.title, "--where"))
            kept &= condition.holds(self.path, column.names)[column.codes]
        if not kept.any():
            raise InputError(f"no line of {self.path} meets all of --where")
        if conditions:
            lines, met = counted(kept.sum(), "line"), " and ".join(map(str, conditions))
            self.sheet.cells.options.reading.say(self.path, f"read {lines}, where {met}.")
        return self.only(kept)

    def divider(self, names: np.ndarray, others: Iterable[int]) -> int | None:
        """The one of the `others` that tells apart the rows that share a name's code."""
        if np.unique(names).size == names.size:
            return None
        options, expected = self.sheet.cells.options, self.titled("comparison")
        found = [
            place
            for place in others
            if not options.ignores(self.names[place])
            and self.may_name(place)
            and divides(self.levels(place), names, place in expected)
        ]
        return min(
            found, key=lambda p: (p not in expected, len(self.levels(p).names)), default=None
        )

    def refuse_several(
        self, names: np.ndarray, others: Iterable[int], hint: str = "", together: bool = True
    ) -> None:
        """Ask for --where if there is a `divider`."""
        if (place := self.divider(names, others)) is not None:
            title, values = self.names[place], self.levels(place).names
            pooled = f", or take them together with --ignore {title!r}" * together
            raise InputError(
                f"{self.path} repeats its names for each {title!r}: {listed(values)}. Choose one, "
                f"as in --where '{title or place + 1}={values[0]}'{pooled}. {hint}".strip()
            )

    def refuse_several_tables(self, names: Levels, others: Iterable[int], hint: str = "") -> None:
        """Rows without a name repeat nothing."""
        if names.repeats and (is_named := np.array(names.names, bool)[names.codes]).any():
            self.only(is_named).refuse_several(names.codes[is_named], sorted(others), hint)


def _is_name(cell: str) -> bool:
    return cell.removesuffix(".0").isdecimal() or not any(map(str.isdigit, cell[:2] + cell[-1:]))


def has_header(sheet: Sheet) -> bool:
    """If the first row has text above numbers, or else only text unlike that below."""
    if (stated := sheet.cells.options.header) is not None:
        return stated
    text, numbers = sheet.T.tally(range(1, sheet.height))
    first = sheet.kinds[0]
    cells = sheet.row(0)
    if not cells[0] or (titles_names(cells[0]) and cells[0] not in sheet.column(0)[1:]):
        return True
    if (first == TEXT).sum() == 1 and (first[1:] < TEXT).all() and sheet.width > 1:
        return False  # a name without a value
    if sheet.width == 2 and (first[0] >= NUMBER or _SPOILED_NUMBER.fullmatch(cells[1])):
        return False
    if ((first == TEXT) & (numbers > text)).any():
        return True
    if (first >= NUMBER).any():
        return False
    columns = (sheet.column(place) for place in range(min(2, sheet.width)))
    return not any(each.count(each[0]) > 1 or share_a_stem(each[:5]) for each in columns)


def read_columns(path: Path, options: ReadOptions) -> Columns:
    sheet = read_sheet(path, options)
    return Columns.of(sheet, has_header(sheet))
