"""A table's cells, header included, before any row or column has a role."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from ispvalue.io.text.blocks import EMPTY, NUMBER, TEXT
from ispvalue.io.text.numbers import Stored
from ispvalue.io.text.storage import Cells, part_of
from ispvalue.io.text.styles import Numerals, settle
from ispvalue.io.text.tables import clean_name, not_a_number

Places = Sequence[int] | np.ndarray


def _counts(kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of text and of numbers in each row. Most cells are numbers, so the others are listed."""
    turned = kinds.strides[0] < kinds.strides[1]
    lying, size = kinds.T if turned else kinds, len(kinds)
    text, numbers = np.zeros(size, int), np.full(size, kinds.shape[1])
    step = 1 + 2**20 // max(1, lying.shape[1])
    for start in range(0, len(lying), step):
        part = lying[start : start + step].ravel()
        places = np.flatnonzero(part < NUMBER)
        rows = places % size if turned else start + places // max(1, lying.shape[1])
        numbers -= np.bincount(rows, minlength=size)
        text += np.bincount(rows[part[places] == TEXT], minlength=size)
    return text, numbers


@dataclass(frozen=True)
class Sheet:
    """Without empty rows and columns. `T` turns it, so that one piece of code serves both axes."""

    cells: Cells
    kinds: np.ndarray
    rows: np.ndarray  # their places in the file
    columns: np.ndarray
    turned: bool = False
    _coded: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, cells: Cells) -> "Sheet":
        kinds = cells.kinds
        rows, columns = (np.flatnonzero(kinds.max(axis) != EMPTY) for axis in (1, 0))
        return cls(cells, part_of(kinds, rows, columns), rows, columns)

    @property
    def path(self) -> Path:
        return self.cells.path

    @property
    def height(self) -> int:
        return self.rows.size

    @property
    def width(self) -> int:
        return self.columns.size

    @property
    def nouns(self) -> tuple[str, str]:
        """What its rows and its columns are in the file."""
        return ("column", "row") if self.turned else ("row", "column")

    @cached_property
    def T(self) -> "Sheet":
        return Sheet(self.cells, self.kinds.T, self.columns, self.rows, not self.turned)

    @cached_property
    def lines(self) -> np.ndarray:
        """The numbers of the file's lines."""
        return self.cells.lines[self.columns if self.turned else self.rows]

    def _texts(self, rows: np.ndarray, columns: np.ndarray) -> pa.Array:
        places = self.rows[rows], self.columns[columns]
        return self.cells.texts(*(places[::-1] if self.turned else places))

    def cell(self, row: int, column: int) -> str:
        return clean_name(self._texts(np.array([row]), np.array([column]))[0].as_py())

    def coded(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """A row's distinct cells, and which of them each cell is."""
        if row not in self._coded:
            coded = self._texts(np.full(self.width, row), np.arange(self.width)).dictionary_encode()
            names = np.array(list(map(clean_name, coded.dictionary.to_pylist())), object)
            self._coded[row] = names, coded.indices.to_numpy()
        return self._coded[row]

    def row(self, row: int) -> list[str]:
        names, codes = self.coded(row)
        return names[codes].tolist()

    def column(self, column: int) -> list[str]:
        return self.T.row(column)

    def annotation(self, row: int, columns: Places) -> list[str]:
        """Cells as text, among which a workbook's numbers stay marked as such."""
        cells, typed = self.row(row), self.cells.options.separator is None
        stored = (self.kinds[row] == NUMBER) & typed
        return [Stored(cells[place]) if stored[place] else cells[place] for place in columns]

    def recoded(self, column: int, rows: np.ndarray, value: float) -> "Sheet":
        """With this number for these cells. The sheet that was is used up."""
        self.kinds[rows, column] = NUMBER
        self.cells.set_values(self.rows[rows], self.columns[column], value)
        return Sheet(self.cells, self.kinds, self.rows, self.columns)

    def peek(self, rows: Places, columns: Places) -> np.ndarray:
        """The plain numbers among these cells, before their style is settled; otherwise NaN."""
        if self.turned:
            return self.T.peek(columns, rows).T
        down, across = np.asarray(rows, int), np.asarray(columns, int)
        return self.cells.values(self.rows[down], self.columns[across], last_use=False)

    def tally(self, columns: Places) -> tuple[np.ndarray, np.ndarray]:
        """For each row, how many of these cells hold text, and how many a number."""
        places = np.asarray(columns, int)
        if 2 * places.size <= self.width:
            return _counts(self.kinds[:, places])
        others = _counts(self.kinds[:, np.delete(np.arange(self.width), places)])
        return self._totals[0] - others[0], self._totals[1] - others[1]

    @cached_property
    def _totals(self) -> tuple[np.ndarray, np.ndarray]:
        return _counts(self.kinds)

    def place(self, row: int, column: int) -> str:
        if self.turned:
            return self.T.place(column, row)
        title = self.cell(0, column) if row and TEXT in self.kinds[0] else ""
        return f"{self.path}, line {self.lines[row]}, column {title or int(column) + 1!r}"

    def numbers(self, rows: Places, columns: Places, last_use: bool = False) -> np.ndarray:
        """NaN where a value is missing. These cells alone decide the style of the numbers.

        `last_use` saves a copy, after which the sheet has only its text.
        """
        if self.turned:
            return self.T.numbers(columns, rows, last_use).T
        down, across = np.asarray(rows, int), np.asarray(columns, int)
        kinds = part_of(self.kinds, down, across)
        if (kinds == TEXT).any():
            row, column = np.argwhere(kinds == TEXT)[0]
            at = down[row], across[column]
            raise not_a_number(self.place(*at), self.cell(*at))
        numerals = Numerals(
            self.cells.values(self.rows[down], self.columns[across], last_use),
            kinds,
            texts=lambda rows, columns: self._texts(down[rows], across[columns]),
            place=lambda row, column: self.place(down[row], across[column]),
        )
        values = settle(self.path, self.cells.options, self.cells.style, numerals)
        single = self.cells.single_precision
        is_single = single is not None and single[self.columns[across]].all()
        return values.astype(np.float32) if is_single else values
