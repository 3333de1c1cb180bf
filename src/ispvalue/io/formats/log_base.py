"""The base of a table's logarithms."""

import math
from pathlib import Path

import h5py


def read_log_base(path: Path) -> float:
    """It is e, unless `scanpy.pp.log1p` noted another in an h5ad file."""
    if path.is_dir() or not h5py.is_hdf5(path):
        return math.e
    with h5py.File(path, "r") as file:
        base = file.get("uns/log1p/base")
        is_number = isinstance(base, h5py.Dataset) and base.size == 1 and base.dtype.kind in "iuf"
        return float(base[()].item()) if is_number else math.e
