"""Matrices of which a workflow's chunk reads only its own rows."""

from typing import Any, Protocol

import h5py
import numpy as np

SPARSE_MARK = "sparse_format"  # the attribute of a group that holds a sparse matrix


class Rows(Protocol):
    """The type of a stage's field that is a dense or CSR matrix, perhaps still on the disk.

    `rows[start:stop]` and `rows[indices]` give an array or a CSR array.
    """

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: Any, /) -> Any: ...


def write_sparse(group: h5py.Group, matrix: Any) -> None:
    matrix = matrix.tocsr()
    group.attrs[SPARSE_MARK], group.attrs["shape"] = "csr", matrix.shape
    for name in ("data", "indices", "indptr"):
        group.create_dataset(name, data=getattr(matrix, name))


class StoredRows:
    """A matrix in an open HDF5 file."""

    def __init__(self, item: h5py.Dataset | h5py.Group) -> None:
        self._item = item
        self._dense = isinstance(item, h5py.Dataset)
        self.shape = tuple(map(int, item.shape if self._dense else item.attrs["shape"]))

    def __getitem__(self, rows: slice | np.ndarray) -> Any:
        if isinstance(rows, slice) and rows.step in (None, 1):
            start, stop, _ = rows.indices(self.shape[0])
            return self._between(start, max(start, stop))
        chosen = np.arange(self.shape[0])[rows]
        start, stop = (chosen.min(), chosen.max() + 1) if chosen.size else (0, 0)
        return self._between(start, stop)[chosen - start]

    def _between(self, start: int, stop: int) -> Any:
        if self._dense:
            return self._item[start:stop]
        from scipy.sparse import csr_array

        ends = self._item["indptr"][start : stop + 1]
        data, indices = (self._item[name][ends[0] : ends[-1]] for name in ("data", "indices"))
        matrix = csr_array((data, indices, ends - ends[0]), (stop - start, self.shape[1]))
        matrix.check_format()  # compiled code trusts the indices
        return matrix
