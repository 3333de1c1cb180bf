"""Exponential tilts of the table of runs by columns, scaled to its margins.

A tilt θ gives a value a the chance A ∝ exp(θ·a·score + offset) of each column. Sinkhorn's
iteration finds the offsets with which every column expects its quota. A tilt only steers the
draws, whose probabilities are computed as they are made, so it need not be exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.permutation.multiway.runs import Feature, Runs

_MOST_STEPS = 120
_MOST_ITERATIONS = 100
_TOLERANCE = 0.003
_NEAR_TOP = 0.2
_LEAST_SHARE = 1e-7


class Columns(NamedTuple):
    """A row for each stratum. Scores ascend along it, among the columns that have a quota."""

    quotas: np.ndarray
    scores: np.ndarray


class Tilts(NamedTuple):
    """The null, and then ever stronger tilts."""

    thetas: np.ndarray
    offsets: np.ndarray
    divergences: np.ndarray  # from the null; about −log of the p-values that a tilt serves
    means: np.ndarray  # of Σ a·score


@kernel
def _scale(
    runs: Runs, columns: Columns, theta: float, offsets: np.ndarray, room: np.ndarray
) -> tuple[float, float]:
    """Mend `offsets`, and return the tilt's divergence and mean."""
    quotas, scores = columns
    width, divergence, mean = quotas.shape[1], 0.0, 0.0
    factors, expected = room[-1], room[-2]
    for stratum in range(len(quotas)):
        start, stop, size = runs.edges[stratum], runs.edges[stratum + 1], 0
        for run in range(start, stop):
            size += runs.counts[run]
            largest = -math.inf
            for j in range(width):
                room[run, j] = theta * runs.levels[run] * scores[stratum, j] + offsets[stratum, j]
                if quotas[stratum, j] and room[run, j] > largest:
                    largest = room[run, j]
            for j in range(width):
                room[run, j] = math.exp(max(min(room[run, j] - largest, 0.0), -50.0))
        for j in range(width):
            factors[j] = quotas[stratum, j]
        for _ in range(_MOST_ITERATIONS):
            for j in range(width):
                expected[j] = 0.0
            for run in range(start, stop):
                total = 0.0
                for j in range(width):
                    total += room[run, j] * factors[j]
                for j in range(width):
                    expected[j] += room[run, j] * (runs.counts[run] / total)
            misfit = 0.0
            for j in range(width):
                misfit += abs(expected[j] * factors[j] - quotas[stratum, j])
                factors[j] = quotas[stratum, j] / expected[j]
            if misfit < _TOLERANCE:
                break
        for run in range(start, stop):
            total = 0.0
            for j in range(width):
                total += room[run, j] * factors[j]
            for j in range(width):
                count = runs.counts[run] * room[run, j] * factors[j] / total
                if count > 0:
                    null = runs.counts[run] * quotas[stratum, j] / size
                    divergence += count * math.log(count / null)
                    mean += count * runs.levels[run] * scores[stratum, j]
        for j in range(width):
            if quotas[stratum, j]:
                offsets[stratum, j] += math.log(factors[j] / quotas[stratum, j])
    return divergence, mean


@kernel
def _extent(runs: Runs, columns: Columns) -> tuple[float, float]:
    """The null variance of Σ a·score, and the divergence of the table that makes it largest."""
    quotas, scores = columns
    variance = divergence = 0.0
    for stratum in range(len(quotas)):
        start, stop, size = runs.edges[stratum], runs.edges[stratum + 1], 0
        level = level_squares = score = score_squares = 0.0
        for j in range(quotas.shape[1]):
            size += quotas[stratum, j]
            score += quotas[stratum, j] * scores[stratum, j]
        for j in range(quotas.shape[1]):
            score_squares += quotas[stratum, j] * (scores[stratum, j] - score / size) ** 2
        j, free = 0, quotas[stratum, 0]
        for run in range(start, stop):
            left = count = runs.counts[run]
            level += count * runs.levels[run]
            level_squares += count * runs.levels[run] ** 2
            while left:
                while not free:
                    j += 1
                    free = quotas[stratum, j]
                cell = min(left, free)
                divergence += cell * math.log(cell * size / (count * quotas[stratum, j]))
                left, free = left - cell, free - cell
        variance += (level_squares - level**2 / size) * score_squares / size
    return variance, divergence


def climb(runs: Runs, columns: Columns, step: float, depth: float) -> Tilts:
    """Tilts about `step` standard deviations apart, up to the divergence `depth` or the top."""
    variance, top = _extent(runs, columns)
    room = np.empty((runs.levels.size + 2, columns.quotas.shape[1]))
    theta, offsets = 0.0, np.zeros(columns.quotas.shape)
    divergence, mean = _scale(runs, columns, theta, offsets, room)
    found, slopes = [(theta, offsets, 0.0, mean)], np.zeros(offsets.shape)
    stride, travelled = step / math.sqrt(max(variance, 1e-200)), 0.0
    depth = min(depth, top - min(_NEAR_TOP, top / 4)) if variance > 0 else -math.inf
    for _ in range(_MOST_STEPS):
        if divergence >= depth:
            break
        tried = offsets + stride * slopes
        next_divergence, next_mean = _scale(runs, columns, theta + stride, tried, room)
        distance = math.sqrt(abs(stride * (next_mean - mean)))
        if distance < 1.4 * step:  # with heavy tails, the variance can leap within a stride
            slopes, travelled = (tried - offsets) / stride, travelled + distance
            theta, offsets, divergence, mean = theta + stride, tried, next_divergence, next_mean
            if travelled > 0.7 * step or divergence >= depth:
                found.append((theta, offsets, max(divergence, 0.0), mean))
                travelled = 0.0
        stride *= min(max(step / (distance + 1e-9), 0.3), 2.0)
    return Tilts(*map(np.array, zip(*found, strict=True)))


@kernel
def _divide_by_rest(
    chances: np.ndarray,
    counts: np.ndarray,
    run_edges: np.ndarray,
    item_runs: np.ndarray,
    item_edges: np.ndarray,
    shares: np.ndarray,
) -> None:
    for stratum in range(run_edges.size - 1):
        for j in range(chances.shape[1]):
            rest = 0.0
            for run in range(run_edges[stratum], run_edges[stratum + 1]):
                rest += counts[run] * chances[run, j]
            for item in range(item_edges[stratum + 1] - 1, item_edges[stratum] - 1, -1):
                rest += chances[item_runs[item], j]
                shares[item, j] = chances[item_runs[item], j] / rest


def run_chances(
    runs: Runs, columns: Columns, thetas: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """A, by run, tilt and column."""
    strata = np.repeat(np.arange(len(columns.quotas)), np.diff(runs.edges))
    with np.errstate(divide="ignore"):
        logs = (offsets + np.log(columns.quotas)).transpose(1, 0, 2)[strata]
    logs += thetas[:, None] * (runs.levels[:, None] * columns.scores[strata])[:, None]
    chances = np.exp(np.maximum(logs - logs.max(axis=2, keepdims=True), -200.0))
    return chances / chances.sum(axis=2, keepdims=True)


def item_shares(feature: Feature, chances: np.ndarray) -> np.ndarray:
    """For each item, tilt and column: the item's share of what the column still expects.

    An item that picks a column in proportion to (places left in it) × share follows the tilt.
    Each item's largest share is scaled to 1, and none is 0.
    """
    runs, flat = feature.runs, np.ascontiguousarray(chances.reshape(len(chances), -1))
    in_base = runs.counts - np.bincount(feature.item_runs, minlength=runs.counts.size)
    shares = np.empty((feature.items.size, flat.shape[1]))
    _divide_by_rest(flat, in_base, runs.edges, feature.item_runs, feature.item_edges, shares)
    shares = shares.reshape(len(shares), *chances.shape[1:])
    return np.maximum(shares / shares.max(axis=2, keepdims=True), _LEAST_SHARE)
