"""The sampling loop of every permutation method: stages aimed at ever smaller p-values.

Fix 1 = τ₀ ≥ τ₁ > … > 0. Stage k has a proposal of its own, aimed between τₖ₊₁ and τₖ, and gives a
valid pₖ. A test stops at the first k with pₖ > τₖ₊₁ and reports min(pₖ, τₖ). For α in [τₖ₊₁, τₖ), a
report ≤ α then implies pₖ ≤ α, so the report is valid however the stages depend on each other. The
observation decides only whether a stage runs, never what it is. See docs/guarantee.md.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ispvalue.core.estimators import SMALLEST_PVALUE, Estimators
from ispvalue.core.result import Columns, result_columns
from ispvalue.core.tally import DRAWS, TAIL, TALLY_SIZE

# −log₂ τₖ, so that no round level falls on an edge. Down to 1e-27 a stage spans about 1.7 standard
# deviations of a normal statistic; after that each reaches 30% further.
EDGE_BITS = (6, 14, 27, 44, 65, *(round(90 * 1.69**step) for step in range(16)))
_FAR_ABOVE_EDGE = math.log(1.5)
_LOG_FLUKE = math.log(1e-9)  # the chance that `log_plain_floor` exceeds the exact p-value


@dataclass(frozen=True)
class Stage:
    """It decides the one-sided p-values between e^log_low and e^log_high."""

    index: int
    log_high: float
    log_low: float
    n_resamples: int
    log_stop: float  # a test may stop drawing once `log_lower_bound` of its tally exceeds this


Sampler = Callable[[Stage, np.ndarray], np.ndarray]


def log_edges(n_resamples: int, bits: Sequence[int] = EDGE_BITS) -> list[float]:
    """log τ₀, log τ₁, …, −inf. Few plain draws resolve little, so they hand over sooner."""
    edges = [-each * math.log(2) for each in bits]
    if edges:
        edges[0] = min(max(edges[0], math.log(1.5 / math.sqrt(n_resamples + 1))), 0.0)
    return [0.0, *edges, -math.inf]


def log_plain_floor(hits: np.ndarray | int, n_resamples: int) -> np.ndarray:
    """What the exact p-value all but surely exceeds, if `hits` plain draws were in the tail.

    By Chernoff's bound, k hits or more have a chance of at most (e·n·p/k)^k.
    """
    with np.errstate(divide="ignore"):
        return np.log(hits / (n_resamples + 1)) - 1 + _LOG_FLUKE / np.maximum(hits, 1)


def _log_plain_stop(log_threshold: float, n_resamples: int) -> float:
    """Passed once a test has so many hits that its floor exceeds the threshold."""
    counts = range(n_resamples + 1)
    hits = bisect_right(counts, log_threshold, key=lambda k: float(log_plain_floor(k, n_resamples)))
    return math.log((hits + 0.5) / (n_resamples + 1))


def run_stages(
    sample: Sampler,
    tests: np.ndarray,
    n_resamples: int,
    *,
    sides: int = 1,
    threshold: float = math.inf,
    bits: Sequence[int] = EDGE_BITS,
    self_normalized: bool = False,
    log_ceiling: Callable[[np.ndarray], np.ndarray] | None = None,
    log_floor: np.ndarray | float = -math.inf,
    starts_plain: bool = False,
) -> Columns:
    """The result columns of `tests`, with `exact` and `screened`.

    `sample(stage, tests)` gives a tally for each test. With two sides it gives the smaller side's
    in stage 0 and keeps to that side, which can only raise min(p₊, p₋). Tests whose p-value must
    exceed `threshold` may stop, and are marked `screened`. No `bits` means a single stage.

    `log_ceiling(tests)` is a proven upper bound on the exact one-sided p-value. It is at most δ
    with chance at most δ, so "0 if it is, and otherwise pₖ + δ" is a valid p-value for stage k, and
    needs no draws in the first case. `log_floor` is the least one-sided p-value of the exact test.

    `starts_plain` says that stage 0 counts uniform draws. No report then falls below their
    `log_plain_floor`, so a few hits are enough to screen a test.
    """
    edges = log_edges(n_resamples, bits)
    log_threshold = math.log(threshold / sides)
    tallies, screened = np.zeros((len(tests), TALLY_SIZE)), np.zeros(len(tests), bool)
    reached, log_ceilings = np.zeros(len(tests), np.intp), np.zeros(len(tests))
    log_allowances = np.array(edges[1:]) - math.log(n_resamples + 1) / 2
    log_allowances[: 1 if log_ceiling else None] = -math.inf
    waiting, is_hopeless = np.ones(len(tests), bool), np.zeros(len(tests), bool)
    log_plain_floors = np.full(len(tests), -math.inf)
    for index, log_allowance in enumerate(log_allowances):
        if not waiting.any():
            break
        if index == 1 and log_ceiling:
            log_ceilings[waiting] = log_ceiling(tests[waiting])
        running = np.flatnonzero(waiting & (log_ceilings >= log_allowance))
        if not running.size:
            continue
        high, low = edges[index : index + 2]
        log_stop = max(log_threshold, low) if log_threshold < high else math.inf
        is_plain = starts_plain and index == 0 and low > -math.inf
        if is_plain and log_threshold < low:
            log_stop = min(log_stop, _log_plain_stop(log_threshold, n_resamples))
        drawn = sample(Stage(index, high, low, n_resamples, log_stop), tests[running])
        screened[running] = stopped = drawn[:, DRAWS] < n_resamples
        drawn[stopped, DRAWS] = n_resamples  # which makes the p-value a lower bound
        log_pvalues = np.logaddexp(Estimators(drawn, self_normalized).corrected()[1], log_allowance)
        tallies[running], reached[running] = drawn, index
        goes_on = np.minimum(log_pvalues, 0.0) <= low
        if is_plain:  # every test is running
            log_plain_floors = log_plain_floor(np.rint(drawn[:, TAIL + 1]), n_resamples)
            is_hopeless = goes_on & (stopped | (log_plain_floors > log_threshold))
        waiting[running] = goes_on & ~stopped & ~is_hopeless[running]

    columns = result_columns(Estimators(tallies, self_normalized), sides)
    log_sides, found = math.log(sides), columns["log_pvalue"]
    log_highs = np.where(is_hopeless, log_plain_floors, np.array(edges)[reached]) + log_sides
    log_lows = np.maximum(log_floor, log_plain_floors) + log_sides
    allowed = np.logaddexp(found, log_allowances[reached] + log_sides)
    reported = np.minimum(np.maximum(np.minimum(allowed, log_highs), log_lows), 0.0)
    moved = reported != found
    columns["pvalue"][moved] = np.maximum(np.exp(reported[moved]), SMALLEST_PVALUE)
    stages_disagree = (found > reported + _FAR_ABOVE_EDGE) | (found < log_plain_floors + log_sides)
    columns["imprecise"] |= stages_disagree
    return columns | {
        "log_pvalue": reported,
        "exact": np.zeros(len(tests), bool),
        "screened": screened | is_hopeless,
    }
