"""Count a design's count vectors, and list them when there are few enough."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.streams import random_bits
from ispvalue.core.vector import log_choose
from ispvalue.permutation.data.runs import FREE, Design, Runs


class Survey(NamedTuple):
    """Of each feature. None of it depends on the labels."""

    design: np.ndarray  # a key that only equal designs share
    shape: np.ndarray  # a key for all of the design but its values
    layout: np.ndarray  # a key for the strata's sizes and quotas
    vectors: np.ndarray  # the number of count vectors, or infinity if above the limit
    log_arrangements: np.ndarray


@subroutine
def _count_vectors(sizes: np.ndarray, total: int, quota: int, limit: float) -> float:
    """ways[k] counts the starts that have taken low + k, and that the runs to come can complete."""
    ways, low, left, count = np.ones(1), 0, total, 1.0
    for size in sizes:
        left -= size
        new_low, new_high = max(low, quota - left), min(low + ways.size - 1 + size, quota)
        if new_high - new_low >= limit:
            return math.inf
        for state in range(1, ways.size):
            ways[state] += ways[state - 1]
        later, count = np.empty(new_high - new_low + 1), 0.0
        for state in range(later.size):
            most, below = new_low + state - low, new_low + state - low - size - 1
            later[state] = ways[min(most, ways.size - 1)] - (ways[below] if below >= 0 else 0.0)
            count += later[state]
        if count > limit:
            return math.inf
        ways, low = later, new_low
    return count


@kernel
def _survey(runs: Runs, bits: np.ndarray, limit: float, found: Survey) -> None:
    for feature in range(runs.starts.size - 1):
        design, layout, vectors, log_count = found.design[feature], np.uint64(0), 1.0, 0.0
        shape = np.uint64(0)
        start, stop, total, quota = runs.starts[feature], runs.starts[feature + 1], 0, 0
        for run in range(start, stop):
            design, shape = random_bits(design, bits[run]), random_bits(shape, runs.sizes[run])
            total, quota = total + runs.sizes[run], quota + runs.taken[run]
            if runs.paired:
                vectors, log_count = vectors * (runs.sizes[run] + 1), total * math.log(2.0)
            elif run + 1 == stop or runs.strata[run + 1] != runs.strata[run]:
                if vectors <= limit:
                    vectors *= _count_vectors(runs.sizes[start : run + 1], total, quota, limit)
                log_count += log_choose(total, quota)
                layout = random_bits(random_bits(layout, total), quota)
                shape = random_bits(shape, -quota)
                start, total, quota = run + 1, 0, 0
        found.design[feature], found.shape[feature] = design ^ shape, shape
        found.layout[feature] = layout
        found.vectors[feature] = vectors if vectors <= limit else math.inf
        found.log_arrangements[feature] = log_count


def survey(runs: Runs, context: np.ndarray, limit: int) -> Survey:
    count = context.size
    found = Survey(context.copy(), *np.empty((2, count), np.uint64), *np.empty((2, count)))
    _survey(runs, runs.values.view(np.int64), float(max(limit, 1)), found)
    return found


@subroutine
def _advance(counts: np.ndarray, sizes: np.ndarray, free: bool) -> bool:
    """Step to a stratum's next count vector. False when that wraps around to the first."""
    spare, pivot = 0, counts.size - 1
    while pivot >= 0 and (counts[pivot] == sizes[pivot] or (spare == 0 and not free)):
        spare += counts[pivot]
        pivot -= 1
    if pivot >= 0:
        counts[pivot] += 1
        spare -= 1
    for run in range(counts.size - 1, pivot, -1):
        counts[run] = 0 if free else min(spare, sizes[run])
        spare -= counts[run]
    return pivot >= 0


@kernel
def _list_block(
    design: Design, state: np.ndarray, counts: np.ndarray, log_ways: np.ndarray
) -> None:
    terms, held = np.zeros(state.size), np.zeros(state.size, np.int64)
    for lane in range(log_ways.size):
        for stratum in range(design.quotas.size):
            start, stop = design.edges[stratum], design.edges[stratum + 1]
            if _advance(
                state[start:stop], design.sizes[start:stop], design.quotas[stratum] == FREE
            ):
                break
        total = 0.0
        for run in range(state.size):
            counts[run, lane] = state[run]
            if design.sizes[run] > 1 and state[run] != held[run]:
                terms[run], held[run] = log_choose(design.sizes[run], state[run]), state[run]
            total += terms[run]
        log_ways[lane] = total


def list_vectors(design: Design, count: int, lanes: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of all `count` vectors, with the log of the number of arrangements that give each."""
    before = np.cumsum(design.sizes) - design.sizes
    allowed = np.repeat(before[design.edges[:-1]] + design.quotas, np.diff(design.edges))
    state = np.clip(allowed - before, 0, design.sizes)
    for done in range(0, count, lanes):
        log_ways = np.empty(min(lanes, count - done))
        counts = np.empty((state.size, log_ways.size), np.int32)
        _list_block(design, state, counts, log_ways)
        yield counts, log_ways
