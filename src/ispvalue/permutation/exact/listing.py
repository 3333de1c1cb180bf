"""Exact p-values, by listing the tables of classes by runs that have the given margins.

The list runs like an odometer. Each digit is one class's counts in one stratum, taken from what the
classes before it leave; the last class gets the rest.
"""

import math
from collections.abc import Iterator

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.family import exact_columns
from ispvalue.core.result import Columns
from ispvalue.core.tally import ALL, TAIL, add_draws, empty_tallies
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.data.runs import FREE, Design, grouped
from ispvalue.permutation.exact.survey import Survey, shape_keys

_BLOCK_CELLS = 2**20
_LOG_COUNTABLE = 24  # up to here, a logarithm gives a count of arrangements to the unit


@subroutine
def _advance(state: np.ndarray, quotas: np.ndarray, start: int, stop: int) -> bool:
    """Step to a stratum's next table. False when that wraps around to the first."""
    rest, column, pivot, spare = state[-1], quotas.size, start - 1, 0
    while column and pivot < start:
        column, pivot, spare = column - 1, stop - 1, 0
        while pivot >= start and not (rest[pivot] and (spare or quotas[column] == FREE)):
            spare, rest[pivot] = spare + state[column, pivot], rest[pivot] + state[column, pivot]
            state[column, pivot], pivot = 0, pivot - 1
    if pivot >= start:
        state[column, pivot], rest[pivot] = state[column, pivot] + 1, rest[pivot] - 1
    for later in range(column, quotas.size):
        spare = spare - 1 if later == column and pivot >= start else quotas[later]
        for run in range(stop - 1, start - 1, -1):
            if spare <= 0 or quotas[later] == FREE:
                break
            state[later, run] = taken = min(spare, rest[run])
            spare, rest[run] = spare - taken, rest[run] - taken
    return pivot >= start


@kernel
def _list_block(
    edges: np.ndarray, quotas: np.ndarray, state: np.ndarray, counts: np.ndarray, ways: np.ndarray
) -> int:
    """Fill lanes with tables from `state` on, and `ways` with −Σ log count!. 0 if more remain."""
    cells = state.ravel()
    held = np.empty((2, cells.size))
    for lane in range(ways.size):
        for cell in range(cells.size):
            if cells[cell] > 1:
                if lane == 0 or held[0, cell] != cells[cell]:
                    held[0, cell], held[1, cell] = cells[cell], math.lgamma(cells[cell] + 1.0)
                ways[lane] -= held[1, cell]
            elif lane == 0:
                held[0, cell] = 0.0
        for cell in range(len(counts)):
            counts[cell, lane] = cells[cell]
        for stratum in range(len(quotas)):
            if _advance(state, quotas[stratum], edges[stratum], edges[stratum + 1]):
                break
        else:
            return lane + 1
    return 0


def list_tables(
    design: Design, quotas: np.ndarray, lanes: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of counts by class and run, with the log of each table's weight.

    `quotas` are by stratum and class. Both leave out the last class.
    """
    after = design.sizes.cumsum()
    after = (
        after[design.edges[1:] - 1][design.strata] - after
    )  # members of the stratum's later runs
    filled = np.clip(quotas.cumsum(axis=1).T[:, design.strata] - after, 0, design.sizes)
    state = np.ascontiguousarray(np.diff(filled, axis=0, prepend=0, append=design.sizes[None]))
    listed, lanes = 0, max(min(lanes, _BLOCK_CELLS // state.size), 1)
    while not listed:
        counts, ways = np.empty((state[:-1].size, lanes), np.int32), np.zeros(lanes)
        listed = _list_block(design.edges, quotas, state, counts, ways)
        yield np.ascontiguousarray(counts[:, : listed or lanes]), ways[: listed or lanes]


def listed_columns(
    observed: Observed,
    found: Survey,
    tests: np.ndarray,
    signs: tuple[int, ...],
    quotas: np.ndarray | None = None,
) -> Columns:
    """Features of one shape share a listing. Without `quotas`, there are two groups."""
    tallies = empty_tallies(np.zeros((len(signs), tests.size)))
    varied, listed = np.flatnonzero(found.tables[tests] > 1), np.ones(tests.size)
    cutoffs = np.array([observed.cutoffs(tests, sign) for sign in signs])
    for places in (
        varied[each] for each in grouped(shape_keys(observed.runs, found)[tests[varied]])
    ):
        design, listed[places] = observed.runs.design(tests[places[0]]), 0
        alike = [places[each] for each in grouped(found.design[tests[places]])]
        margins = design.quotas[:, None] if quotas is None else quotas[:, :-1]
        runs, most = np.arange(design.sizes.size), int(found.tables[tests[places[0]]])
        for counts, ways in list_tables(design, margins.copy(), most):
            listed[places] += ways.size
            for own in alike:
                values = observed.statistic(tests[own[0]])(runs, design.sizes, counts, ways)
                for side, sign in enumerate(signs):
                    for place in own:
                        add_draws(
                            tallies[side, place], ways.copy(), sign * values, cutoffs[side, place]
                        )
    tallies, log_pvalues = tallies[:, varied], np.zeros(tests.size)
    shares = np.log(tallies[..., TAIL + 1] / tallies[..., ALL + 1])
    log_pvalues[varied] = (tallies[..., TAIL] - tallies[..., ALL] + shares).min(axis=0).clip(max=0)
    log_counts, pvalues = found.log_arrangements[tests], np.exp(log_pvalues)
    counts = np.rint(np.exp(np.minimum(log_counts, _LOG_COUNTABLE)))
    pvalues = np.where(log_counts < _LOG_COUNTABLE, np.rint(pvalues * counts) / counts, pvalues)
    return exact_columns(pvalues, log_pvalues, listed, len(signs))
