"""Check the matrix and the pairs that `cooccurrence_test` is given."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from ispvalue.core.checks import as_numbers
from ispvalue.core.errors import InputError
from ispvalue.roles.wording import listed

Pairs: TypeAlias = Iterable[tuple[Hashable, Hashable]] | np.ndarray | pd.DataFrame


class Labelled(NamedTuple):
    values: sparse.csr_array  # with no stored zeros
    rows: pd.Index
    columns: pd.Index | None


def _cells(matrix: Any) -> Any:
    """A sparse matrix stays sparse, and so does a frame of sparse columns."""
    if isinstance(matrix, pd.DataFrame) and matrix.size:
        kinds = set(matrix.dtypes)
        if all(isinstance(kind, pd.SparseDtype) and kind.fill_value == 0 for kind in kinds):
            return matrix.sparse.to_coo()
    values = matrix if sparse.issparse(matrix) else as_numbers("matrix", matrix)
    return values.astype(np.float32) if values.dtype == np.float16 else values


def as_labelled(matrix: Any) -> Labelled:
    cells = _cells(matrix)
    if cells.ndim != 2 or cells.shape[0] < 2 or cells.shape[1] < 1:
        raise InputError(f"matrix must have columns and at least two rows, not shape {cells.shape}")
    values = sparse.csr_array(cells, copy=True)
    values.sum_duplicates()
    values.eliminate_zeros()
    is_frame = isinstance(matrix, pd.DataFrame)
    rows, columns = matrix.axes if is_frame else map(pd.RangeIndex, values.shape)
    if (wrong := np.flatnonzero(values.data != 1)).size:
        row, column = values.indptr.searchsorted(wrong[0], "right") - 1, values.indices[wrong[0]]
        place = f"{'.loc' * is_frame}[{rows.tolist()[row]!r}, {columns.tolist()[column]!r}]"
        raise InputError(
            f"matrix{place} is {values.data[wrong[0]]}: every cell must be 0 or 1, and none may "
            "be missing. For counts, pass matrix > 0"
        )
    return Labelled(values.astype(np.uint8), rows.to_flat_index(), columns if is_frame else None)


def as_pairs(pairs: Pairs, rows: pd.Index) -> np.ndarray:
    """The places of the rows that `pairs` names."""
    given: Any = pairs.to_numpy(object) if isinstance(pairs, pd.DataFrame) else pairs
    every = list(given) if np.iterable(given) else []
    is_pair = (np.iterable(each) and not isinstance(each, str) and len(each) == 2 for each in every)  # type: ignore[arg-type]
    if not every or not all(is_pair):
        raise InputError("pairs must list pairs of rows, as in [(a, b), (a, c)]")
    names = pd.Index([name for pair in every for name in pair], object, tupleize_cols=False)
    if repeated := rows[rows.duplicated() & rows.isin(names)].unique().tolist():
        raise InputError(f"pairs names {listed(repeated)}, which several rows are called")
    place_of = {name: place for place, name in enumerate(rows)}
    if absent := [name for name in names.unique() if name not in place_of]:
        raise InputError(f"pairs names {listed(absent)}; the rows of matrix are {listed(rows, 4)}")
    places = np.array([place_of[name] for name in names]).reshape(-1, 2)
    if alone := rows[places[places[:, 0] == places[:, 1], 0]].tolist():
        raise InputError(f"pairs has a row paired with itself: {listed(alone)}")
    return places
