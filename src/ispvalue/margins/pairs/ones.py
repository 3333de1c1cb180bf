"""A binary matrix as a list of its ones, so that time and memory follow their number.

A one keeps its row and its stratum for good; only its column changes. The ones are numbered by
stratum and then by row, and those of one row in one stratum are a segment. To tell whether a cell
is taken, tested and heavy rows have a line of bits, and the others' segments are searched.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ispvalue.core.compiling import kernel

_FREE_WORDS = 2**19  # of bits, which any matrix may use
_WORDS_PER_ONE = 4  # and beyond them, at most this many in a line


class Layout(NamedTuple):
    """What follows from the margins. Columns are numbered by stratum too."""

    homes: np.ndarray  # by one: the first word of its row's line, or else ~its segment
    strata: np.ndarray  # by one
    segment_starts: np.ndarray  # in ones, with the end; so are the next two
    stratum_starts: np.ndarray
    column_starts: np.ndarray
    stratum_columns: np.ndarray  # the first column of each stratum, with the end
    line_sums: np.ndarray
    words: int  # in a line. The lines of the tested rows come first
    tested: int  # rows


class Placement(NamedTuple):
    """One matrix with those margins."""

    columns: np.ndarray  # by one
    bits: np.ndarray

    def copy(self) -> "Placement":
        return Placement(self.columns.copy(), self.bits.copy())


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def _line_of_rows(sums: np.ndarray, tested: np.ndarray, words: int) -> np.ndarray:
    """−1 for the rows that get none."""
    others = np.setdiff1d(np.flatnonzero(sums), tested)
    others = others[np.argsort(-sums[others], kind="stable")]
    count = max(_FREE_WORDS // words, np.count_nonzero(sums[others] * _WORDS_PER_ONE >= words))
    lined = np.concatenate([tested, others[:count]])
    lines = np.full(sums.size, -1)
    lines[lined] = np.arange(lined.size)
    return lines


def lay_out(
    matrix: sparse.csr_array, strata: np.ndarray, tested: np.ndarray, key: np.uint64
) -> tuple[Layout, Placement]:
    """`strata` numbers each column's stratum from 0, and `tested` lists rows.

    The moves visit ones in turn, and the input's order may follow its pattern. So the rows, and
    the ones of each segment, are put in random order.
    """
    height, width = matrix.shape
    sums, words = np.diff(matrix.indptr), width // 64 + 1
    renumbered = np.argsort(np.argsort(strata, kind="stable"))
    rng = np.random.default_rng(key)
    ranks = rng.permutation(height)
    codes = strata[matrix.indices].astype(np.int64) * height + np.repeat(ranks, sums)
    order = rng.permutation(codes.size)
    order = order[np.argsort(codes[order], kind="stable")]
    segments, segment_of, sizes = np.unique(codes[order], return_inverse=True, return_counts=True)
    columns = renumbered[matrix.indices[order]].astype(np.uint32)

    line_of_rows = _line_of_rows(sums, tested, words)
    lines = line_of_rows[np.argsort(ranks)][segments % height][segment_of]
    column_starts = _starts(np.bincount(columns, minlength=width))
    stratum_columns = _starts(np.bincount(strata))
    layout = Layout(
        homes=np.where(lines >= 0, lines * words, ~segment_of).astype(np.int32),
        strata=(segments // height)[segment_of].astype(np.uint32),
        segment_starts=_starts(sizes),
        stratum_starts=column_starts[stratum_columns],
        column_starts=column_starts,
        stratum_columns=stratum_columns,
        line_sums=np.bincount(lines[lines >= 0], minlength=line_of_rows.max() + 1),
        words=words,
        tested=tested.size,
    )
    return layout, _placement(layout, columns)


def _placement(layout: Layout, columns: np.ndarray) -> Placement:
    bits, lined = np.zeros(layout.line_sums.size * layout.words, np.uint64), layout.homes >= 0
    words = layout.homes[lined] + columns[lined] // 64
    np.bitwise_or.at(bits, words, np.uint64(1) << (columns[lined] % 64).astype(np.uint64))
    return Placement(columns, bits)


@kernel
def _fill_greedily(segment_starts: np.ndarray, room: np.ndarray, places: np.ndarray) -> None:
    """Ryser's rule: each row takes the columns with the most room. `room` stays ascending."""
    for segment in range(segment_starts.size - 1):
        one, size = segment_starts[segment], segment_starts[segment + 1] - segment_starts[segment]
        least = room[room.size - size]
        low, high = np.searchsorted(room, least), np.searchsorted(room, least + 1)
        tied = size - (room.size - high)
        for taken in range(size):
            place = low + taken if taken < tied else high + taken - tied
            room[place] -= 1
            places[one + taken] = place


def from_margins(layout: Layout) -> Placement:
    """A matrix that knows nothing of the observed one. It is far from typical."""
    columns, sums = np.empty(layout.homes.size, np.uint32), np.diff(layout.column_starts)
    segments = layout.segment_starts.searchsorted(layout.stratum_starts)
    for stratum in range(segments.size - 1):
        first, end = layout.stratum_columns[stratum : stratum + 2]
        order = first + np.argsort(sums[first:end], kind="stable")
        starts = layout.segment_starts[segments[stratum] : segments[stratum + 1] + 1]
        _fill_greedily(starts, sums[order], columns)
        columns[starts[0] : starts[-1]] = order[columns[starts[0] : starts[-1]]]
    return _placement(layout, columns)


def is_tested(layout: Layout) -> np.ndarray:
    """By one."""
    return (layout.homes >= 0) & (layout.homes < layout.tested * layout.words)
