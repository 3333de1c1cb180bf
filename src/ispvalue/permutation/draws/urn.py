"""Gather a design's runs into the bins that a proposal tilts.

A draw picks the first group's count in each bin, and then that many of its members uniformly. A
design with few runs has a bin for each. Otherwise the bins are narrow where a tilt changes fast.
"""

from typing import NamedTuple

import numpy as np

from ispvalue.permutation.data.runs import Design

CELLS, _CELLS_PER_DEPTH, _MOST_CELLS = 48, 6, 250


class Urn(NamedTuple):
    """A block of draws has a row for each bin of one run, and for each member of other bins."""

    sizes: np.ndarray  # of the bins, in the order drawn: a stratum's largest comes last
    edges: np.ndarray  # stratum k has the bins edges[k]:edges[k + 1]
    quotas: np.ndarray
    count_rows: np.ndarray  # where each bin's count is held; after the members, if it has any
    member_rows: np.ndarray  # each bin's first row
    row_runs: np.ndarray
    row_sizes: np.ndarray
    run_bins: np.ndarray
    height: int  # of a block

    def totals(self, by_run: np.ndarray) -> np.ndarray:
        return np.bincount(self.run_bins, by_run, self.sizes.size)

    def means(self, by_run: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Over each bin's members, for each row of `by_run`. `sizes` are the runs'."""
        return np.array([self.totals(row * sizes) for row in np.atleast_2d(by_run)]) / self.sizes

    def design(self) -> Design:
        """With bins for runs, and no values."""
        return Design(np.empty(0), self.sizes, self.edges, self.quotas)


def make_urn(design: Design, cells: np.ndarray | None) -> Urn:
    """Neighbouring runs share a bin if they share a cell, and neither is long."""
    sizes, runs = design.sizes, np.arange(design.sizes.size)
    is_first = np.ones(sizes.size + 1, bool)
    if cells is not None:
        is_long = sizes >= max(8, (sizes.sum() - sizes.max()) // 128)
        is_first[1:-1] = (cells[1:] != cells[:-1]) | is_long[1:] | is_long[:-1]
        is_first[design.edges] = True
    firsts, bins = is_first.nonzero()[0], is_first[:-1].cumsum() - 1
    is_mixed, edges = firsts[1:] - firsts[:-1] > 1, firsts.searchsorted(design.edges)
    heights = np.where(is_mixed[bins], sizes, 1)
    row_runs, member_rows = runs.repeat(heights), (heights.cumsum() - heights)[firsts[:-1]]
    count_rows = np.where(is_mixed, row_runs.size + is_mixed.cumsum() - 1, member_rows)
    bin_sizes = np.add.reduceat(sizes, firsts[:-1])
    order = np.lexsort((bin_sizes, design.strata[firsts[:-1]]))
    return Urn(
        bin_sizes[order],
        edges,
        design.quotas,
        count_rows[order],
        member_rows[order],
        row_runs,
        (sizes // heights)[row_runs],
        order.argsort()[bins],
        row_runs.size + int(is_mixed.sum()),
    )


def places(values: np.ndarray, sizes: np.ndarray, linear: bool = False) -> np.ndarray:
    """Each value's place in (0, 1), on a scale that is fine at both ends.

    For a `linear` tilt it also follows the gaps between values, so as to leave the least variance
    within bins. Otherwise it is also fine at the median, where robust statistics are decided.
    """
    distinct, inverse = np.unique(values, return_inverse=True)
    masses = np.bincount(inverse, sizes)
    capped = np.minimum(masses, max((masses.sum() - masses.max()) / 8, 1))
    ranks = (np.cumsum(capped) - capped / 2) / capped.sum()
    if linear:
        steps = np.cbrt(np.diff(distinct) ** 2 * (capped[1:] + capped[:-1]))
        third = np.concatenate([[0.0], np.cumsum(steps)])
    else:
        from_median = np.cumsum(masses) - masses / 2 - masses.sum() / 2
        third = np.arcsinh(from_median / np.sqrt(masses.sum()))
    scales = ranks, np.log(ranks / (1 - ranks)), third
    return np.mean([(each - each[0]) / (np.ptp(each) or 1.0) for each in scales], axis=0)[inverse]


def fine_urn(design: Design, scores: np.ndarray, depth: float) -> Urn:
    """For tilts along `scores`. The variance within bins costs in proportion to the depth²."""
    cells = min(max(CELLS, _CELLS_PER_DEPTH * depth), _MOST_CELLS)
    if design.sizes.size <= 3 * cells:
        return make_urn(design, None)
    return make_urn(design, np.floor(cells * places(scores, design.sizes, linear=True)))
