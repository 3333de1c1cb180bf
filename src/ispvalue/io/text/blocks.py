"""Some rows of a table, with the kind and the value of each cell.

Arrow converts the cells that hold only digits, signs and the expected decimal mark. The others
are few or repeat themselves, so Python looks at each distinct one.
"""

import string
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ispvalue.io.text.delimited import Row
from ispvalue.io.text.numbers import NumberStyle, Stored

# A WRITTEN number, such as 1.204,5 or TRUE, waits for the style of the file.
EMPTY, MISSING, TEXT, NUMBER, WRITTEN = range(5)

_FOREIGN = bytes(byte not in b"0123456789.+-eE" for byte in range(256))
_NO_NUMBER_STARTS = set(string.ascii_letters) - set("fintFINT")  # false, inf, nan, true
_SWAP_MARKS = bytes.maketrans(b".,", b",.")
_WELL_FORMED = r"^-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


@dataclass(frozen=True)
class Block:
    """Its cells, kinds and values are flat, row after row."""

    lines: np.ndarray
    cells: pa.Array
    kinds: np.ndarray
    values: np.ndarray  # of the NUMBERs, and otherwise NaN


def _kind(cell: str, style: NumberStyle) -> int:
    if not cell.strip():
        return EMPTY
    if (
        cell[0] in _NO_NUMBER_STARTS
        and cell.isascii()
        and cell.strip().lower() not in style.missing
    ):
        return TEXT
    return MISSING if style.is_missing(cell) else TEXT if style.is_text(cell) else WRITTEN


def _converted(
    cells: pa.Array, mark: str, stored: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Which cells are plain numbers, and their values."""
    _, offsets, data = cells.buffers()
    ends = np.frombuffer(offsets, np.int32, len(cells) + 1)
    content = data[: ends[-1]].to_pybytes() if data else b""
    content = content.translate(_SWAP_MARKS) if mark == "," else content
    lengths = np.diff(ends)
    plain = lengths > 0 if stored is None else stored & (lengths > 0)
    foreign = np.flatnonzero(np.frombuffer(content.translate(_FOREIGN), bool))
    plain[np.searchsorted(ends, foreign.astype(np.int32), "right") - 1] = False
    single = np.flatnonzero(lengths == 1)
    plain[single[np.frombuffer(content, np.uint8)[ends[single]] - ord("0") > 9]] = False

    def masked() -> pa.Array:
        valid = pa.py_buffer(np.packbits(plain, bitorder="little"))
        return pa.Array.from_buffers(
            cells.type, len(cells), [valid, offsets, pa.py_buffer(content)]
        )

    try:
        values = masked().cast(pa.float64())
    except pa.ArrowInvalid:  # such as 2020-01-31 or 1.204.500
        plain &= matches(masked(), _WELL_FORMED)
        values = masked().cast(pa.float64())
    numbers = np.require(np.frombuffer(values.buffers()[1], float, len(cells)), requirements="W")
    numbers[~plain] = np.nan
    return plain, numbers


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def make_block(
    lines: np.ndarray, cells: pa.Array, style: NumberStyle, stored: np.ndarray | None = None
) -> Block:
    """`stored` marks the numbers of a file that tells numbers from text."""
    plain, values = _converted(cells, style.decimal if stored is None else ".", stored)
    kinds = np.full(len(cells), NUMBER, np.uint8)
    others = np.flatnonzero(~plain)
    distinct = cells.take(others).dictionary_encode()
    found = np.array([_kind(cell, style) for cell in distinct.dictionary.to_pylist()], np.uint8)
    kinds[others] = found[distinct.indices.to_numpy()]
    return Block(lines, cells, kinds, values)


def block_of_rows(rows: list[Row], style: NumberStyle, typed: bool) -> Block:
    cells = [cell for _, cells in rows for cell in cells]
    stored = np.array([isinstance(cell, Stored) for cell in cells]) if typed else None
    trimmed = pc.ascii_trim_whitespace(pa.array(cells, pa.string()))
    return make_block(np.array([line for line, _ in rows]), trimmed, style, stored)


def by_rows(columns: list[pa.ChunkedArray]) -> pa.Array:
    cells = pa.concat_arrays([chunk for column in columns for chunk in column.chunks])
    return cells.take(np.arange(len(cells), dtype=np.int32).reshape(len(columns), -1).T.ravel())


def block_of_table(table: pa.Table, first_line: int, style: NumberStyle) -> Block:
    """Of columns that have types."""

    def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
        try:
            return column.cast(pa.string()).fill_null("")
        except pa.ArrowException:  # lists and the like
            return pa.chunked_array([map(repr, column.to_pylist())], pa.string())

    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal
    numeric = [any(test(kind) for test in tests) for kind in table.schema.types]
    lines, cells = (
        first_line + np.arange(table.num_rows),
        by_rows(list(map(as_text, table.columns))),
    )
    return make_block(lines, cells, style, np.tile(numeric, table.num_rows))
