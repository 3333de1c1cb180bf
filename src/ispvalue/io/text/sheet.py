"""A table's cells, header included, before any row or column has a role."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.blocks import EMPTY, NUMBER, TEXT, WRITTEN, Block
from ispvalue.io.text.numbers import NumberStyle, Stored
from ispvalue.io.text.styles import Numerals, settle
from ispvalue.io.text.tables import clean_name, not_a_number

Places = Sequence[int] | np.ndarray


@dataclass(frozen=True)
class Cells:
    """As they lie in the file."""

    path: Path
    options: ReadOptions
    style: NumberStyle  # as the first rows suggest
    blocks: list[Block]
    single_precision: np.ndarray | None  # by column
    corner_added: bool = False

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.cumsum([0, *(len(block.lines) for block in self.blocks)])

    def _by_block(self, rows: np.ndarray) -> Iterator[tuple[Block, np.ndarray, np.ndarray]]:
        """Each block, which of `rows` it holds, and their places in it."""
        order = np.argsort(rows, kind="stable")
        bounds = np.searchsorted(rows[order], self._starts)
        for number in np.flatnonzero(np.diff(bounds)):
            mine = order[bounds[number] : bounds[number + 1]]
            yield self.blocks[number], mine, rows[mine] - self._starts[number]

    def texts(self, rows: np.ndarray, columns: np.ndarray) -> pa.Array:
        """Of the cells at (rows[k], columns[k])."""
        parts = [(mine, b.texts(at, columns[mine])) for b, mine, at in self._by_block(rows)]
        if not parts:
            return pa.array([], pa.string())
        order = np.argsort(np.concatenate([mine for mine, _ in parts]), kind="stable")
        return pa.concat_arrays([texts for _, texts in parts]).take(order)

    def values(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = np.empty((rows.size, columns.size))
        for block, mine, at in self._by_block(rows):
            values[mine] = _part(block.values, at, columns)
        return values


def _counts(kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (kinds == TEXT).sum(1, np.int32), (kinds >= NUMBER).sum(1, np.int32)


def _part(array: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Without a copy where the places are consecutive."""

    def index(places: np.ndarray) -> slice | np.ndarray:
        consecutive = places.size > 0 and (np.diff(places) == 1).all()
        return slice(places[0], places[-1] + 1) if consecutive else places

    return array[index(rows)][:, index(columns)]


@dataclass(frozen=True)
class Sheet:
    """Without empty rows and columns. `T` turns it, so that one piece of code serves both axes."""

    cells: Cells
    kinds: np.ndarray
    rows: np.ndarray  # their places in the file
    columns: np.ndarray
    turned: bool = False
    _rows_seen: dict[int, list[str]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, cells: Cells) -> "Sheet":
        if not cells.blocks:
            raise InputError(f"{cells.path} holds no table. Check its separator.")
        kinds = np.concatenate([block.kinds for block in cells.blocks])
        rows, columns = (np.flatnonzero(kinds.max(axis) != EMPTY) for axis in (1, 0))
        return cls(cells, _part(kinds, rows, columns), rows, columns)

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
        every = np.concatenate([block.lines for block in self.cells.blocks])
        return every[self.columns if self.turned else self.rows]

    def _texts(self, rows: np.ndarray, columns: np.ndarray) -> pa.Array:
        places = self.rows[rows], self.columns[columns]
        return self.cells.texts(*(places[::-1] if self.turned else places))

    def cell(self, row: int, column: int) -> str:
        return clean_name(self._texts(np.array([row]), np.array([column]))[0].as_py())

    def coded(self, row: int) -> tuple[list[str], np.ndarray]:
        """A row's distinct cells, and which of them each cell is."""
        coded = self._texts(np.full(self.width, row), np.arange(self.width)).dictionary_encode()
        return list(map(clean_name, coded.dictionary.to_pylist())), coded.indices.to_numpy()

    def row(self, row: int) -> list[str]:
        if row not in self._rows_seen:
            names, codes = self.coded(row)
            self._rows_seen[row] = np.array(names, object)[codes].tolist()
        return list(self._rows_seen[row])

    def column(self, column: int) -> list[str]:
        return self.T.row(column)

    def annotation(self, row: int, columns: Places) -> list[str]:
        """Cells as text, among which a workbook's numbers stay marked as such."""
        cells, typed = self.row(row), self.cells.options.separator is None
        stored = (self.kinds[row] == NUMBER) & typed
        return [Stored(cells[place]) if stored[place] else cells[place] for place in columns]

    def tally(self, columns: Places) -> tuple[np.ndarray, np.ndarray]:
        """For each row, how many of these cells hold text, and how many a number."""
        places = np.asarray(columns, int)
        if 2 * places.size <= self.width:
            return _counts(self.kinds[:, places])
        others = _counts(self.kinds[:, np.setdiff1d(np.arange(self.width), places)])
        return self._totals[0] - others[0], self._totals[1] - others[1]

    @cached_property
    def _totals(self) -> tuple[np.ndarray, np.ndarray]:
        return _counts(self.kinds)

    def place(self, row: int, column: int) -> str:
        if self.turned:
            return self.T.place(column, row)
        title = self.cell(0, column) if row and TEXT in self.kinds[0] else ""
        return f"{self.path}, line {self.lines[row]}, column {title or int(column) + 1!r}"

    def numbers(self, rows: Places, columns: Places) -> np.ndarray:
        """NaN where a value is missing. These cells alone decide the style of the numbers."""
        if self.turned:
            return self.T.numbers(columns, rows).T
        down, across = np.asarray(rows, int), np.asarray(columns, int)
        kinds = _part(self.kinds, down, across)
        if (kinds == TEXT).any():
            row, column = np.argwhere(kinds == TEXT)[0]
            at = down[row], across[column]
            raise not_a_number(self.place(*at), self.cell(*at))
        numerals = Numerals(
            self.cells.values(self.rows[down], self.columns[across]),
            plain=kinds == NUMBER,
            written=kinds == WRITTEN,
            texts=lambda rows, columns: self._texts(down[rows], across[columns]),
            place=lambda row, column: self.place(down[row], across[column]),
        )
        values = settle(self.path, self.cells.options, self.cells.style, numerals)
        single = self.cells.single_precision
        is_single = single is not None and single[self.columns[across]].all()
        return values.astype(np.float32) if is_single else values
