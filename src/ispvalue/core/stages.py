"""The sampling loop of the staged methods: stages aimed at ever smaller p-values.

Fix 1 = τ₀ ≥ τ₁ > … > 0. Stage k has a proposal of its own, aimed between τₖ₊₁ and τₖ, and gives a
valid pₖ. A test stops at the first k with pₖ > τₖ₊₁ and reports min(pₖ, τₖ). For α in [τₖ₊₁, τₖ), a
report ≤ α then implies pₖ ≤ α, so the report is valid however the stages depend on each other. The
observation decides only whether a stage runs, never what it is. See docs/guarantee.md.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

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
Ceiling = Callable[[np.ndarray], np.ndarray]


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


class _Ceiling:
    """Lets a very deep test pass stages without drawing.

    The ceiling b is at most δ with chance at most δ. So "0 if b < δₖ, and otherwise pₖ + δₖ" is a
    valid p-value for stage k, and needs no draws in the first case. δₖ is the stage's allowance.
    """

    def __init__(
        self, log_ceiling: Ceiling | None, tests: np.ndarray, stages: Sequence[Stage]
    ) -> None:
        self._log_ceiling, self._tests = log_ceiling, tests
        self._log_values = np.zeros(len(tests))
        self.log_allowances = np.full(len(stages), -math.inf)
        for stage in stages[1:] if log_ceiling else ():
            self.log_allowances[stage.index] = stage.log_low - math.log(stage.n_resamples + 1) / 2

    def must_draw(self, stage: Stage, waiting: np.ndarray) -> np.ndarray:
        if stage.index == 1 and self._log_ceiling:
            self._log_values[waiting] = self._log_ceiling(self._tests[waiting])
        return np.flatnonzero(waiting & (self._log_values >= self.log_allowances[stage.index]))


def _log_stop(log_high: float, log_low: float, log_threshold: float) -> float:
    """Past this, a test ends at this stage, with a report above the screening threshold."""
    return max(log_threshold, log_low) if log_threshold < log_high else math.inf


def _log_plain_stop(log_threshold: float, n_resamples: int) -> float:
    """Passed once a test has so many hits that its floor exceeds the threshold."""
    counts = range(n_resamples + 1)
    hits = bisect_right(counts, log_threshold, key=lambda k: float(log_plain_floor(k, n_resamples)))
    return math.log((hits + 0.5) / (n_resamples + 1))


def _plan(
    edges: Sequence[float], n_resamples: int, log_threshold: float, has_plain_floor: bool
) -> list[Stage]:
    """All the stages, fixed before any test is looked at."""
    stages = []
    for index, (high, low) in enumerate(pairwise(edges)):
        stop = _log_stop(high, low, log_threshold)
        if index == 0 and has_plain_floor and log_threshold < low:
            stop = min(stop, _log_plain_stop(log_threshold, n_resamples))
        stages.append(Stage(index, high, low, n_resamples, stop))
    return stages


class _Progress:
    """Where each test stands. `tallies` are those of the last stage at which it drew."""

    def __init__(self, count: int, self_normalized: bool) -> None:
        self.tallies, self.self_normalized = np.zeros((count, TALLY_SIZE)), self_normalized
        self.reached = np.zeros(count, np.intp)
        self.waiting = np.ones(count, bool)
        self.screened = np.zeros(count, bool)
        self.log_highs = np.zeros(count)  # no report exceeds these
        self.log_plain_floors = np.full(count, -math.inf)

    def record(
        self, stage: Stage, places: np.ndarray, tallies: np.ndarray, log_allowance: float
    ) -> None:
        """A test goes on if the stage's p-value is at most its lower edge."""
        self.screened[places] = cut_short = tallies[:, DRAWS] < stage.n_resamples
        tallies[cut_short, DRAWS] = stage.n_resamples  # which makes the p-value a lower bound
        log_pvalues = Estimators(tallies, self.self_normalized).corrected()[1]
        log_pvalues = np.minimum(np.logaddexp(log_pvalues, log_allowance), 0.0)
        self.waiting[places] = log_pvalues <= stage.log_low
        self.tallies[places], self.reached[places] = tallies, stage.index
        self.log_highs[places] = stage.log_high

    def set_plain_floors(self, n_resamples: int, log_threshold: float) -> None:
        """After stage 0. A test whose floor rules out a rejection leaves that as its bound."""
        self.log_plain_floors = log_plain_floor(np.rint(self.tallies[:, TAIL + 1]), n_resamples)
        hopeless = self.waiting & (self.screened | (self.log_plain_floors > log_threshold))
        self.log_highs[hopeless] = self.log_plain_floors[hopeless]
        self.screened |= hopeless


def run_stages(
    sample: Sampler,
    tests: np.ndarray,
    n_resamples: int,
    *,
    sides: int = 1,
    threshold: float = math.inf,
    bits: Sequence[int] = EDGE_BITS,
    self_normalized: bool = False,
    log_ceiling: Ceiling | None = None,
    log_floor: np.ndarray | float = -math.inf,
    starts_plain: bool = False,
    first_draws: int | None = None,
) -> Columns:
    """The result columns of `tests`, with `exact` and `screened`.

    `sample(stage, tests)` gives a tally for each test. With two sides it gives the smaller side's
    in stage 0 and keeps to that side, which can only raise min(p₊, p₋). Tests whose p-value must
    exceed `threshold` may stop, and are marked `screened`. No `bits` means a single stage.

    `log_ceiling(tests)` is a valid one-sided p-value that costs little, such as an upper bound on
    the exact one. `log_floor` is the least one-sided p-value of the exact test.

    `starts_plain` says that stage 0 counts independent uniform draws. No report then falls below
    their `log_plain_floor`, so a few hits are enough to screen a test. `first_draws` is the number
    of draws in stage 0, if each of its resamples holds several.
    """
    log_threshold = math.log(threshold / sides)
    has_plain_floor = starts_plain and len(bits) > 0
    edges = log_edges(first_draws or n_resamples, bits)
    stages = _plan(edges, n_resamples, log_threshold, has_plain_floor)
    ceiling = _Ceiling(log_ceiling, tests, stages)
    progress = _Progress(len(tests), self_normalized)
    for stage in stages:
        if not progress.waiting.any():
            break
        places = ceiling.must_draw(stage, progress.waiting)
        if places.size:
            tallies = sample(stage, tests[places])
            progress.record(stage, places, tallies, ceiling.log_allowances[stage.index])
        if stage.index == 0 and has_plain_floor:
            progress.set_plain_floors(n_resamples, log_threshold)
        progress.waiting &= ~progress.screened
    return _report(progress, ceiling.log_allowances[progress.reached], log_floor, sides)


def _report(
    progress: _Progress, log_allowances: np.ndarray, log_floor: np.ndarray | float, sides: int
) -> Columns:
    """min(pₖ + δₖ, τₖ), raised to the floors. Raising a p-value keeps it valid."""
    columns = result_columns(Estimators(progress.tallies, progress.self_normalized), sides)
    log_sides, found = math.log(sides), columns["log_pvalue"]
    allowed = np.logaddexp(found, log_allowances + log_sides)
    capped = np.minimum(allowed, progress.log_highs + log_sides)
    log_floors = np.maximum(log_floor, progress.log_plain_floors) + log_sides
    reported = np.minimum(np.maximum(capped, log_floors), 0.0)
    moved = reported != found
    columns["pvalue"][moved] = np.maximum(np.exp(reported[moved]), SMALLEST_PVALUE)
    columns["imprecise"] |= _stages_disagree(found, reported, progress.log_plain_floors + log_sides)
    exact = np.zeros(found.size, bool)
    return columns | {"log_pvalue": reported, "exact": exact, "screened": progress.screened}


def _stages_disagree(
    log_found: np.ndarray, log_reported: np.ndarray, log_plain_floors: np.ndarray
) -> np.ndarray:
    """The last stage found far more than the one before it, or less than the plain draws allow."""
    return (log_found > log_reported + _FAR_ABOVE_EDGE) | (log_found < log_plain_floors)
