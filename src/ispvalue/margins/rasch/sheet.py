"""The cells of a response matrix that its margins and its missing cells leave free.

A sheet is the same for all matrices with those margins and missing cells, so a proposal built on
it sees nothing else of the responses. The longer side of the matrix is called people, and the
shorter items.
"""

import math
from dataclasses import dataclass

import numpy as np

from ispvalue.core.checks import rounding_error

_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Sheet:
    """Items and people are in the order in which the sampler takes them."""

    cells: np.ndarray  # by (item, person): the flat index in the whole matrix
    free: np.ndarray  # by (item, person)
    scores: np.ndarray  # each person's ones in free cells
    totals: np.ndarray  # each item's
    people: np.ndarray  # the person of each free cell, item after item
    starts: np.ndarray  # where each item begins in `people`

    def answers(self, matrices: np.ndarray) -> np.ndarray:
        """The free cells of a stack of matrices, by (free cell, matrix)."""
        flat = matrices.reshape(len(matrices), -1)
        return np.ascontiguousarray(flat[:, self.cells[self.free]].T, np.uint8)


@dataclass(frozen=True)
class Covariate:
    """What people and items do not explain of a covariate, scaled to a mean square of 1."""

    values: np.ndarray  # by (item, person), and 0 outside the free cells
    unit: float  # the size of 1 on the original scale; 0 if nothing is left
    noise: float  # the rounding error of a statistic


def _free_cells(ones: np.ndarray, zeros: np.ndarray) -> np.ndarray:
    """The cells, by (item, person), that differ between matrices with these margins.

    Two such matrices differ by cycles of people who each move a one from an item to the next. So
    a cell is free if its person can move a one between it and an item on a common cycle.
    """
    ones, zeros = ones.astype(np.float32), zeros.astype(np.float32)
    reaches = (ones @ zeros.T > 0) | np.eye(len(ones), dtype=bool)
    for _ in range(len(ones).bit_length()):
        reaches = reaches.astype(np.float32) @ reaches > 0
    on_cycle = (reaches & reaches.T).astype(np.float32)
    return ones * (on_cycle @ zeros) + zeros * (on_cycle @ ones) > 0


def _item_order(free: np.ndarray, ones: np.ndarray) -> np.ndarray:
    """The last items are the most variable, and share the most people with those before them.

    The sampler looks ahead to each person's score but not to later items' totals, so these items
    must be able to meet their totals whatever came before.
    """
    by_item, by_person = (
        ones.sum(axis, keepdims=True) / free.sum(axis, keepdims=True) for axis in (1, 0)
    )
    variances = free * by_item * (1 - by_item) * by_person * (1 - by_person)
    links = (variances / variances.sum(axis=0)) @ variances.T
    order, linked = [], 1e-9 * variances.sum(axis=1)
    for _ in range(len(free)):
        order.append(int(linked.argmax()))
        linked += links[order[-1]]
        linked[order[-1]] = -math.inf
    return np.array(order[::-1], np.int64)


def make_sheet(responses: np.ndarray, key: np.uint64) -> Sheet:
    """A response that is neither 0 nor 1 is missing."""
    cells: np.ndarray = np.arange(responses.size).reshape(responses.shape)
    cells = cells.T if cells.shape[0] >= cells.shape[1] else cells
    # Files are often sorted by their responses, which must not reach the proposal that way.
    shuffler = np.random.default_rng([int(key), 0])
    cells = shuffler.permutation(shuffler.permutation(cells, axis=0), axis=1)
    values = responses.ravel()[cells]
    free = _free_cells(values == 1, values == 0)
    kept = np.ix_(free.any(axis=1), free.any(axis=0))
    cells, free, ones = cells[kept], free[kept], (free & (values == 1))[kept]
    order = _item_order(free, ones)
    cells, free, ones = cells[order], free[order], ones[order]
    starts = np.concatenate([[0], np.cumsum(free.sum(axis=1))])
    people = np.nonzero(free)[1].astype(np.uint32)
    return Sheet(cells, free, ones.sum(axis=0), ones.sum(axis=1), people, starts)


def standardize(sheet: Sheet, covariate: np.ndarray) -> Covariate:
    """Effects of people and of items only add a constant to the statistic, so they are removed."""
    free = sheet.free
    values = np.where(free, covariate.ravel()[sheet.cells], 0).astype(float)
    largest = float(np.abs(values).max(initial=0.0))
    if largest == 0:
        return Covariate(values, 0.0, 0.0)
    values /= largest
    shares = free / free.sum(axis=0)
    inverse = np.linalg.pinv(np.diag(free.sum(axis=1)) - shares @ free.T, 1e-11, hermitian=True)
    for _ in range(2):  # the second round removes the rounding of the first
        values -= shares * values.sum(axis=0)
        values -= free * (inverse @ values.sum(axis=1))[:, None]
        values -= shares * values.sum(axis=0)
    size = math.sqrt((values**2).sum() / sheet.people.size)
    precision = rounding_error(covariate)
    if size < 16 * precision:
        return Covariate(np.zeros_like(values), 0.0, 0.0)
    in_values = (4 * precision + 64 * _EPSILON) * math.sqrt(sheet.people.size) / size
    in_sums = _EPSILON * sum(free.shape) * sheet.people.size
    return Covariate(values / size, size * largest, in_values + in_sums)
