"""NumPy arrays."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.files import check_cells, is_array, load_array
from ispvalue.io.text.delimited import Row
from ispvalue.io.text.numbers import as_cell


def array_rows(path: Path) -> Iterator[Row]:
    array = load_array(path)
    if array.ndim not in (1, 2):
        raise InputError(f"{path} has {array.ndim} dimensions; a table has two")
    if array.dtype.names:
        yield 0, list(array.dtype.names)
    for number, row in enumerate(array, 1):
        cells = row.tolist() if array.ndim == 2 or array.dtype.names else [row.item()]
        yield number, list(map(as_cell, cells))


def plain_array(path: Path, most_cells: int) -> np.ndarray | None:
    """The file's array, if it is a matrix of numbers."""
    if not is_array(path):
        return None
    stored = load_array(path)
    if stored.ndim != 2 or stored.dtype.kind not in "biuf":
        return None
    check_cells(path, stored.size, most_cells)
    if stored.size == 0:
        raise InputError(f"{path} is empty")
    return np.array(stored)
