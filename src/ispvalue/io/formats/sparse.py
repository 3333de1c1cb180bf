"""Sparse matrices without names: Matrix Market files, and SciPy's npz."""

import io
import zipfile
from pathlib import Path

from scipy import sparse

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.files import check_cells, open_bytes
from ispvalue.io.formats.xlsx import ZIP_ERRORS, is_zip


def read_matrix_market(path: Path) -> sparse.sparray:
    from scipy.io import mminfo, mmread  # slow to import, and seldom needed

    with open_bytes(path) as file:
        content = file.read().rstrip() + b"\n"
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(content))
        check_cells(path, max(rows, columns, entries), MAX_TABLE_CELLS)
        return sparse.csc_array(mmread(io.BytesIO(content), spmatrix=False))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"{path} is no whole Matrix Market file ({error}); copy it again"
        ) from None


def read_sparse(path: Path) -> sparse.sparray | None:
    """None for any other file."""
    if not is_zip(path):
        with open_bytes(path) as file:
            is_market = file.read(14) == b"%%MatrixMarket"
        return read_matrix_market(path) if is_market else None
    if not zipfile.is_zipfile(path):
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            if "format.npy" not in archive.namelist():
                return None
        values = sparse.csc_array(sparse.load_npz(path))
        values.check_format()
    except (*ZIP_ERRORS, ValueError) as error:
        raise InputError(f"{path} is no whole sparse matrix ({error}); save it again") from None
    return values
