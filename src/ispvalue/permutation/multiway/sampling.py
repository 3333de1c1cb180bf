"""The p-values of a batch of cases: listed if that is cheap, and otherwise sampled in stages."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ispvalue.core.family import exact_columns, scatter
from ispvalue.core.result import SIGNS, Columns
from ispvalue.core.stages import EDGE_BITS, Stage, run_stages
from ispvalue.core.streams import substream
from ispvalue.core.tally import (
    TALLY_SIZE,
    add_draws,
    assemble_tallies,
    log_lower_bound,
    start_tally,
)
from ispvalue.permutation.method import Method
from ispvalue.permutation.multiway.design import LANES, Case
from ispvalue.permutation.multiway.listing import log_counts, log_tails

_TABLES_PER_DRAW = 4  # a table costs less than a draw, and their count is only bounded
_FIRST_BLOCK, _LARGEST_BLOCK = 4 * LANES, 256 * LANES


def _count_plainly(
    case: Case, signs: Sequence[int], stage: Stage, key: np.uint64
) -> tuple[int, int, int]:
    """The number of uniform draws made, those in the smaller tail, and that tail's sign."""
    most = math.exp(min(stage.log_stop, 1.0)) * (stage.n_resamples + 1)
    drawn, hits = 0, dict.fromkeys(signs, 0)
    while drawn < stage.n_resamples and min(hits.values()) <= most:
        count = min(max(drawn, _FIRST_BLOCK), _LARGEST_BLOCK, stage.n_resamples - drawn)
        statistics = case.permute(key, drawn, count)
        drawn += count
        if 1 in hits:  # NaN would count as extreme
            hits[1] += count - int(np.count_nonzero(statistics < case.observed - case.slack))
        if -1 in hits:
            hits[-1] += count - int(np.count_nonzero(statistics > case.observed + case.slack))
    sign = min(hits, key=hits.__getitem__)
    return drawn, hits[sign], sign


def _tally_tilted(case: Case, sign: int, stage: Stage, key: np.uint64) -> np.ndarray:
    observed_log_weight, draws = case.propose(stage, sign, key)
    tally = np.empty(TALLY_SIZE)
    start_tally(tally, observed_log_weight)
    for log_weights, statistics in draws:
        add_draws(tally, log_weights, sign * statistics, sign * case.observed - case.slack)
        if log_lower_bound(tally, stage.n_resamples) > stage.log_stop:
            break
    return tally


@lru_cache(4)
def _log_factorials(largest: int) -> np.ndarray:
    return np.array([math.lgamma(count + 1) for count in range(largest + 1)])


def _list(cases: Sequence[Case], signs: Sequence[int]) -> Columns:
    largest = max((int(case.feature.runs.counts.max()) for case in cases), default=0)
    table = _log_factorials(2 ** largest.bit_length())
    found = [log_tails(c.feature.runs, c.form, table, c.observed, c.slack) for c in cases]
    upper, lower, listed = np.reshape(found, (-1, 3)).T
    smaller = np.min([upper if sign > 0 else lower for sign in signs], axis=0)
    return exact_columns(np.exp(smaller), smaller, listed, len(signs))


def run_cases(
    cases: Sequence[Case], identities: np.ndarray, method: Method, threshold: float
) -> Columns:
    signs = SIGNS[method.alternative]
    sides: dict[int, int] = {}

    def sample(stage: Stage, tests: np.ndarray) -> np.ndarray:
        keys = [substream(substream(method.key, identities[test]), stage.index) for test in tests]
        batch = list(zip(tests, keys, strict=True))
        if stage.index:
            return np.array([_tally_tilted(cases[t], sides[t], stage, key) for t, key in batch])
        counted = [_count_plainly(cases[test], signs, stage, key) for test, key in batch]
        drawn, hits, smaller = np.transpose(counted)
        sides.update(zip(tests.tolist(), smaller.tolist(), strict=True))
        return assemble_tallies(0.0, drawn, drawn, hits, drawn, hits)

    counts = [log_counts(case.feature.runs, case.form.classes) for case in cases]
    log_tables, log_arrangements = np.reshape(counts, (-1, 2)).T
    few = log_tables <= math.log(_TABLES_PER_DRAW * method.n_resamples + 1.5)
    listed, sampled = np.flatnonzero(few), np.flatnonzero(~few)
    columns = run_stages(
        sample,
        sampled,
        method.n_resamples,
        sides=len(signs),
        threshold=threshold,
        bits=() if method.proposal == "direct" else EDGE_BITS,
        log_floor=-log_arrangements[sampled],
        starts_plain=True,
    )
    exact = _list([cases[test] for test in listed.tolist()], signs)
    return scatter(len(cases), [(sampled, columns), (listed, exact)])
