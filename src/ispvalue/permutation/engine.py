"""The compiled test of many features with a built-in statistic."""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import random_bits
from ispvalue.core.tally import TALLY_SIZE, add_draws, log_lower_bound, start_tally
from ispvalue.permutation.design import Design, Layout, is_constant, make_design, swap_groups
from ispvalue.permutation.enumeration import enumerable, next_block
from ispvalue.permutation.ladder import build_ladder, log_weights, rung_draws
from ispvalue.permutation.scores import builtin_urn
from ispvalue.permutation.statistics import (
    block_statistics,
    chosen_sums,
    reported_statistic,
    tail_cutoff,
)
from ispvalue.permutation.walk import draw_block, plan_walk

SAMPLED, EXACT, STOPPED, UNTESTED = range(4)
LANES = 128


class Plan(NamedTuple):
    statistic: int
    proposal: int
    greater: bool
    less: bool
    n_resamples: int
    key: np.uint64


@kernel
def _enumerate_side(design: Design, statistic: int, count: int, tally: np.ndarray) -> None:
    """With all other arrangements as draws of weight 1, p̂* is the exact p-value."""
    cutoff, labels = tail_cutoff(design, statistic), design.labels.copy()
    start_tally(tally, 0.0)
    for done in range(1, count, LANES):
        chosen = next_block(labels, design.edges, min(LANES, count - done))
        statistics = block_statistics(design, statistic, chosen)
        add_draws(tally, np.zeros(statistics.size), statistics, cutoff)


@kernel
def _sample_side(
    design: Design, plan: Plan, key: np.uint64, log_stop: float, tally: np.ndarray
) -> bool:
    """Tally the upper tail. False if it stopped because log p̂* must exceed `log_stop`."""
    left = plan.n_resamples
    urn = builtin_urn(design, plan.statistic, plan.proposal, plan.n_resamples)
    observed_sum = chosen_sums(design.labels.reshape(-1, 1), urn.scores)
    ladder, bound = build_ladder(urn, plan.proposal, observed_sum[0], log_stop + math.log(left + 1))
    start_tally(tally, log_weights(ladder, observed_sum)[0] if ladder.tilts.size else bound)
    if not ladder.tilts.size or log_lower_bound(tally, plan.n_resamples) > log_stop:
        return False
    cutoff = tail_cutoff(design, plan.statistic)
    for rung in range(ladder.tilts.size):
        count = rung_draws(ladder, rung, left, key)
        if count == 0:
            continue
        walk = plan_walk(urn, ladder.tilts[rung], ladder.intercepts[rung], np.bool_(True))
        for done in range(0, count, LANES):
            chosen = draw_block(walk, random_bits(key, left - done), min(LANES, count - done))
            weights = log_weights(ladder, chosen_sums(chosen, urn.scores))
            add_draws(tally, weights, block_statistics(design, plan.statistic, chosen), cutoff)
            if log_lower_bound(tally, plan.n_resamples) > log_stop:
                return False
        left -= count
    return True


@kernel
def _test_design(
    design: Design, plan: Plan, key: np.uint64, upper_first: bool, log_stop: float, best: np.ndarray
) -> int:
    """Leave the smaller side's tally in `best`, and return how it ended.

    Each side has its own stream, so their order changes no p-value. The second runs only as long
    as it could still be the smaller.
    """
    count = enumerable(design.labels, design.edges, plan.n_resamples)
    n_resamples = count - 1 if count else plan.n_resamples
    tally, smallest, status = np.empty(TALLY_SIZE), math.inf, STOPPED
    for upper in (upper_first, not upper_first):
        if not (plan.greater if upper else plan.less):
            continue
        side = design if upper else swap_groups(design)
        if count:
            _enumerate_side(side, plan.statistic, count, tally)
            ending = EXACT
        else:
            finished = _sample_side(side, plan, random_bits(key, int(upper)), log_stop, tally)
            ending = SAMPLED if finished else STOPPED
        log_pvalue = log_lower_bound(tally, n_resamples)
        if log_pvalue < smallest:
            smallest, status, log_stop = log_pvalue, ending, min(log_stop, log_pvalue)
            for field in range(TALLY_SIZE):
                best[field] = tally[field]
    return status


@kernel
def run_features(
    rows: np.ndarray, identities: np.ndarray, layout: Layout, plan: Plan, log_stop: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The statistic, tally and status of each row. Every row must be testable."""
    statistics, tallies = np.empty(len(rows)), np.empty((len(rows), TALLY_SIZE))
    statuses = np.empty(len(rows), np.int8)
    for feature in range(len(rows)):
        design = make_design(rows[feature], layout, plan.statistic)
        statistics[feature] = reported_statistic(design, plan.statistic, layout.paired)
        if is_constant(design):
            start_tally(tallies[feature], 0.0)
            statuses[feature] = EXACT
        else:
            key, upper_first = random_bits(plan.key, identities[feature]), statistics[feature] >= 0
            statuses[feature] = _test_design(
                design, plan, key, upper_first, log_stop, tallies[feature]
            )
    return statistics, tallies, statuses
