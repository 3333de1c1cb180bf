"""Read the matrix."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.matrix.options import Settings
from ispvalue.analyses.reading import read_options
from ispvalue.core.choices import MAX_MATRIX_CELLS
from ispvalue.io.matrices import read_binary
from ispvalue.io.reading import Reading
from ispvalue.margins.inputs import as_binary


@dataclass(frozen=True)
class Data:
    matrix: np.ndarray
    rows: list[str]
    columns: list[str]


def read(settings: Settings, reading: Reading) -> Data:
    grid = read_binary(settings.matrix, read_options(settings, reading), MAX_MATRIX_CELLS)
    matrix = as_binary(str(settings.matrix), grid.values)
    reading.say(settings.matrix, f"{matrix.shape[0]:,} rows by {matrix.shape[1]:,} columns.")
    return Data(matrix, grid.names(0), grid.names(1))
