"""The cells of a loaded table, as they lie in the file. Fresh memory is much of what it costs."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.blocks import Block
from ispvalue.io.text.numbers import NumberStyle

_CELLS_AT_ONCE = 2**16


def part_of(array: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Without a copy where the places are consecutive."""

    def index(places: np.ndarray) -> slice | np.ndarray:
        consecutive = places.size > 0 and (np.diff(places) == 1).all()
        return slice(places[0], places[-1] + 1) if consecutive else places

    return array[index(rows)][:, index(columns)]


@dataclass
class Cells:
    path: Path
    options: ReadOptions
    style: NumberStyle  # as the first rows suggest
    lines: np.ndarray
    kinds: np.ndarray
    _values: np.ndarray
    _texts: list[pa.Array]
    _starts: np.ndarray  # the place of each text array's first cell
    single_precision: np.ndarray | None = None  # by column
    corner_added: bool = False

    @classmethod
    def of(
        cls, path: Path, options: ReadOptions, style: NumberStyle, blocks: Iterable[Block]
    ) -> "Cells":
        kinds, values, lines, texts = bytearray(), bytearray(), [], []  # these grow in place
        for block in blocks:
            kinds += block.kinds.data
            values += block.values.data
            lines.append(block.lines)
            texts.append(block.cells)
        if not lines:
            raise InputError(f"{path} holds no table. Check its separator (--separator).")
        shape = sum(map(len, lines)), -1
        arrays = np.frombuffer(kinds, np.uint8).reshape(shape), np.frombuffer(values).reshape(shape)
        starts = np.cumsum([0, *map(len, texts)])
        return cls(path, options, style, np.concatenate(lines), *arrays, texts, starts)

    def texts(self, rows: np.ndarray, columns: np.ndarray) -> pa.Array:
        """Of the cells at (rows[k], columns[k])."""
        places = rows * self.kinds.shape[1] + columns
        order = np.argsort(places, kind="stable")
        bounds = np.searchsorted(places[order], self._starts)
        parts = [
            self._texts[k].take(places[order[bounds[k] : bounds[k + 1]]] - self._starts[k])
            for k in np.flatnonzero(np.diff(bounds))
        ]
        joined = pa.concat_arrays(parts or [pa.array([], pa.string())])
        return joined.take(np.argsort(order, kind="stable"))

    def set_values(self, rows: np.ndarray, column: int, value: float) -> None:
        self._values[rows, column] = value

    def values(self, rows: np.ndarray, columns: np.ndarray, last_use: bool) -> np.ndarray:
        """On their `last_use`, the values are moved together where they are, and not copied."""
        source, size = self._values, rows.size * columns.size
        if not (last_use and 2 * size > source.size and (np.diff(rows) > 0).all()):
            return np.array(part_of(source, rows, columns), order="C")
        del self._values
        values = source.reshape(-1)[:size].reshape(rows.size, columns.size)
        step = 1 + _CELLS_AT_ONCE // columns.size
        for start in range(0, rows.size, step):
            values[start : start + step] = part_of(source, rows[start : start + step], columns)
        return values
