"""What the margins fix, and the order in which the sampler fills the rest."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

FAMILIES = ("chen", "canfield", "greenhill")


class Frame(NamedTuple):
    """The free part of a matrix, perhaps transposed, with rows and columns by decreasing sum."""

    template: np.ndarray  # the whole matrix with only its forced ones
    cells: np.ndarray  # by (column, row): the cell's flat index in the whole matrix
    row_sums: np.ndarray
    column_sums: np.ndarray
    capacity: np.ndarray  # by (column, t): the most ones that later columns can give to t rows
    exponents: np.ndarray  # by column: (a, b, g) of `columns.open_column`
    bounded: bool  # whether odds are divided by the row's zeros to come


def make_frame(
    row_sums: ArrayLike,
    column_sums: ArrayLike,
    family: str,
    transposed: bool,
    key: np.uint64 | None,
) -> Frame:
    """From margins that some binary matrix has.

    `key` shuffles lines with equal sums, because a matrix may come sorted by its pattern.
    """
    rows, columns = np.array(row_sums, np.int64), np.array(column_sums, np.int64)
    template = np.zeros((rows.size, columns.size), np.uint8)
    cells = np.arange(template.size).reshape(template.shape)
    while cells.size:
        free_rows = (rows > 0) & (rows < columns.size)
        if free_rows.all() and ((columns > 0) & (columns < rows.size)).all():
            break
        full = rows == columns.size
        template.flat[cells[full].ravel()] = 1
        cells, rows, columns = cells[free_rows].T, columns - full.sum(), rows[free_rows]
        transposed = not transposed
    if not cells.size:
        cells, rows, columns = cells.reshape(0, 0), rows[:0], columns[:0]
    if transposed:
        cells, rows, columns = cells.T, columns, rows
    shuffler = np.random.default_rng(key)
    row_order, column_order = (
        np.lexsort((np.arange(sums.size) if key is None else shuffler.random(sums.size), -sums))
        for sums in (rows, columns)
    )
    rows, columns = rows[row_order], columns[column_order]
    capacity = _over_later(np.minimum(columns[:, None], np.arange(rows.size + 1)))
    cells = np.ascontiguousarray(cells[row_order][:, column_order].T)
    exponents = _exponents(columns.astype(float), rows.size, family)
    return Frame(template, cells, rows, columns, capacity, exponents, family != "greenhill")


def _over_later(terms: np.ndarray) -> np.ndarray:
    """For each column, the sum of `terms` over the columns after it."""
    return terms.sum(axis=0) - np.cumsum(terms, axis=0)


@np.errstate(all="ignore")
def _exponents(columns: np.ndarray, rows: int, family: str) -> np.ndarray:
    """Corrections to a row's odds, from asymptotic counts of the ways to finish the matrix.

    They are those of Harrison and Miller (2013, arXiv:1301.3928): after Canfield, Greenhill and
    McKay for dense margins, and after Greenhill, McKay and Wang for sparse ones.
    """
    exponents = np.zeros((columns.size, 3))
    later, total = _over_later(np.ones(columns.size)), _over_later(columns)
    if family == "canfield":
        kappa = rows * later / (total * (rows * later - total))
        exponents[:, 0] = -kappa * (1 - kappa * (_over_later(columns**2) - total**2 / later))
    elif family == "greenhill":
        pairs = _over_later(columns * (columns - 1))
        triples = _over_later(columns * (columns - 1) * (columns - 2))
        exponents[:, 0] = pairs / total**2 + pairs / total**3 + pairs**2 / (2 * total**4)
        exponents[:, 1] = -triples / total**3 + 1.5 * pairs**2 / total**4
        exponents[:, 2] = pairs / total**4 + 2 * triples / total**4 - 2 * pairs**2 / total**5
    return np.where(np.isfinite(exponents), exponents, 0.0)
