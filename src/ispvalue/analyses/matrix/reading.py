"""Read the matrix."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.matrix.options import Settings
from ispvalue.analyses.reading import binary_wishes, read_options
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
    path, options = settings.matrix, read_options(settings, reading)
    grid = read_binary(
        path,
        options,
        MAX_MATRIX_CELLS,
        settings.presence,
        settings.species,
        binary_wishes(settings),
    )
    matrix = as_binary(str(path), grid.values)
    return Data(matrix, grid.names(0), grid.names(1))
