"""How often an interval's lower end lies above the true shift.

One end is checked, since the other could hide an excess. Tied values are listed with their
chances, which shows deep levels without Monte Carlo error.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ispvalue.checks.calibration.options import Settings
from ispvalue.checks.calibration.weighted import count_vectors
from ispvalue.core.choices import INTERVAL_STATISTICS
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import named_generator
from ispvalue.paper.measures import Measure
from ispvalue.permutation.two_groups.api import permutation_test

_SHIFT = 0.7
_VALUES, _RUNS, _FIRST = np.array([0.0, 1.0, 4.3]), np.array([44, 22, 14]), 16
_LISTED = "skewed ties"
_CASES = [
    *product([_LISTED], INTERVAL_STATISTICS, (0.05, 1e-4, 1e-8)),
    *product(("skewed groups", "skewed pairs", "tied strata"), INTERVAL_STATISTICS, [0.05]),
]
_COST, _FEWEST = 200, 100  # the replicates are divided by the first
_CONTROL_REACH = 0.8  # the planted fault: an end this share of its way from the estimate


class _Nulls(NamedTuple):
    """Samples by data sets, before the shift."""

    x: np.ndarray
    y: np.ndarray
    options: dict[str, Any]
    chances: np.ndarray | None = None  # if they are listed


@dataclass(frozen=True)
class Coverage:
    cases: list[str]
    alphas: np.ndarray
    trials: np.ndarray  # 0 where every data set is listed
    misses: np.ndarray
    control_misses: np.ndarray

    def measures(self) -> dict[str, Measure]:
        return {
            f"{kind}/{case}/miss at alpha={alpha:g}": Measure(miss, trials=trials)
            for kind, misses in (("interval", self.misses), ("short end", self.control_misses))
            for case, alpha, trials, miss in zip(
                self.cases, self.alphas, self.trials, misses, strict=True
            )
        }


def _trials(settings: Settings) -> int:
    return max(settings.replicates // _COST, _FEWEST)


def _nulls(design: str, count: int, rng: np.random.Generator) -> _Nulls:
    if design == _LISTED:
        counts, log_chances = count_vectors(_RUNS, _FIRST)
        x, y = (
            np.column_stack(list(map(_VALUES.repeat, each))) for each in (counts, _RUNS - counts)
        )
        return _Nulls(x, y, {}, np.exp(log_chances))
    if design == "tied strata":
        strata = np.arange(33) % 3
        counts = rng.poisson(1 + 3 * strata[:, None], (33, count))
        return _Nulls(counts[:12], counts[12:], {"strata": strata})
    paired, values = design == "skewed pairs", rng.lognormal(0, 1.5, (40, count))
    first = 20 if paired else 6
    return _Nulls(values[:first], values[first:], {"paired": paired})


def sample_coverage(settings: Settings, chunk: Chunk) -> np.ndarray:
    """For some of the cases: the chance to miss, and that of the control."""
    found = []
    for design, statistic, alpha in (_CASES[row] for row in chunk.of(len(_CASES))):
        rng = named_generator(settings.seed, "calibration", design, statistic)
        x, y, options, chances = _nulls(design, _trials(settings), rng)
        options |= {"statistic": statistic, "alternative": "greater", "confidence_level": 1 - alpha}
        result: Any = permutation_test(x + _SHIFT, y, n_resamples=0, rng=rng, threads=1, **options)
        short = result.effect + _CONTROL_REACH * (result.low - result.effect)
        found.append(np.average(np.array([result.low, short]) > _SHIFT, 1, chances))
    return np.reshape(found, (-1, 2))


def coverage(found: np.ndarray, settings: Settings) -> Coverage:
    names = [f"{design}/{statistic}" for design, statistic, _ in _CASES]
    trials = [0 if design == _LISTED else _trials(settings) for design, _, _ in _CASES]
    return Coverage(names, np.array([case[2] for case in _CASES]), np.array(trials), *found.T)
