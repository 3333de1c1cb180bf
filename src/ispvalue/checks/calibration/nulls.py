"""Null data, and its p-values, for every method and proposal.

A scenario takes (replicates, n, generator) and gives the corrected and the uncorrected p-values.
All are one-sided, since doubling would hide an excess of up to a factor of two.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.choices import MARGIN_PROPOSALS, PROPOSALS
from ispvalue.core.estimators import Estimators
from ispvalue.core.importance import importance_test
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.streams import root_key
from ispvalue.core.tally import assemble_tallies
from ispvalue.jitter.family import make_plan, run_family
from ispvalue.jitter.recording import pack
from ispvalue.margins.matrix.sampler import choose_sampler
from ispvalue.margins.matrix.statistics import evaluate
from ispvalue.margins.rasch.mixture import make_mixture
from ispvalue.margins.rasch.sheet import make_sheet
from ispvalue.permutation.two_groups.api import permutation_test

PValues = tuple[np.ndarray, np.ndarray]

_SIZE, _BOUNDED_SIZE, _ARRANGEMENTS = 36, 90, 1000  # the bound is not used on the smaller size
_ROW_SUMS, _COLUMN_SUMS = np.array([4, 3, 3, 2, 2, 2, 1, 1]), np.array([6, 4, 3, 3, 2])
_THETA = 1.0


class Scenario(NamedTuple):
    run: Callable[[int, int, np.random.Generator], PValues]
    cost: int = 1  # the replicates are divided by this


def _spread_difference(x: np.ndarray, y: np.ndarray, axis: int) -> np.ndarray:
    return x.std(axis=axis) - y.std(axis=axis)


def _permutation(
    size: int, tied: bool, options: dict[str, Any], count: int, n: int, rng: np.random.Generator
) -> PValues:
    """Each sample of values serves for many null arrangements, which then share its proposals."""
    shape = size, -(-count // _ARRANGEMENTS)
    samples = rng.poisson(2, shape) if tied else rng.standard_cauchy(shape)
    strata = options.get("strata", np.zeros(size, int))
    values = np.repeat(samples + 3 * strata[:, None], _ARRANGEMENTS, axis=1)[:, :count]
    if "paired" in options:
        strata = np.arange(size) % (size // 2)
    for stratum in np.unique(strata):
        values[strata == stratum] = rng.permuted(values[strata == stratum], axis=0)
    x, y = np.split(values, [size // (2 if "paired" in options else 3)])
    result = permutation_test(
        x, y, alternative="greater", n_resamples=n, rng=rng, threads=1, **options
    )
    return np.asarray(result.pvalue), np.asarray(result.estimate)


def _jitter(proposal: str, count: int, n: int, rng: np.random.Generator) -> PValues:
    """Pairs that share a rate which jumps from window to window. Directions alternate."""
    chances = np.repeat(rng.uniform(0, 0.5, (count, 1, 20)), 10, axis=2)
    raster = (rng.random((count, 2, 200)) < chances).reshape(2 * count, -1)
    recording, units = pack(np.nonzero(raster)[1], raster.sum(axis=1), 10), range(2 * count)
    tests = np.column_stack([units[::2], units[1::2], np.resize([1, -1], count)])
    plan = make_plan(units, np.arange(1, 5, dtype=np.int32), proposal, n, root_key(rng))
    columns = run_family(recording, tests, plan, None, Workers())
    return columns["pvalue"], columns["estimate"]


@cache
def _every_matrix() -> np.ndarray:
    """The null is enumerated, so that it owes nothing to the samplers under test."""
    rows, choices = _ROW_SUMS.size, []
    for total in _COLUMN_SUMS[:-1]:
        choices.append(
            np.array(
                [np.isin(range(rows), ones) for ones in itertools.combinations(range(rows), total)]
            )
        )
    matrices = np.zeros((1, rows, 0), np.int8)
    for done, columns in enumerate(choices, 1):
        left = _ROW_SUMS.astype(np.int8) - matrices.sum(axis=2, dtype=np.int8)[:, None] - columns
        kept, added = np.nonzero(
            (left.min(axis=2) >= 0) & (left.max(axis=2) <= _COLUMN_SUMS.size - done)
        )
        matrices = np.dstack([matrices[kept], columns[added]])
    return np.dstack([matrices, _ROW_SUMS - matrices.sum(axis=2)]).astype(np.uint8, order="C")


def _self_normalized(statistics: np.ndarray, log_weights: np.ndarray, count: int) -> PValues:
    """The first `count` points are observations, and each has an equal run of the rest."""
    log_weights = log_weights - log_weights.max()
    weights = np.exp(log_weights[count:]).reshape(count, -1)
    tail = statistics[count:].reshape(count, -1) >= statistics[:count, None] - 1e-9
    sums = weights.sum(axis=1), (weights * tail).sum(axis=1)
    estimators = Estimators(assemble_tallies(log_weights[:count], weights.shape[1], *sums), True)
    return estimators.corrected()[0], estimators.uncorrected()


def _matrix(proposal: str, count: int, n: int, rng: np.random.Generator) -> PValues:
    sampler = choose_sampler(_ROW_SUMS, _COLUMN_SUMS, proposal, root_key(rng))
    observed, (drawn, log_weights) = (
        rng.choice(_every_matrix(), count),
        sampler.draw(range(count * n)),
    )
    statistics = evaluate("s2", np.concatenate([observed, drawn]))
    return _self_normalized(
        statistics, np.concatenate([sampler.log_weights(observed), log_weights]), count
    )


def _rasch(proposal: str, count: int, n: int, rng: np.random.Generator) -> PValues:
    covariate = rng.normal(size=(_ROW_SUMS.size, _COLUMN_SUMS.size)).round(1)
    chances = np.exp(_THETA * (_every_matrix() * covariate).sum(axis=(1, 2)))
    observed = rng.choice(_every_matrix(), count, p=chances / chances.sum())
    key = root_key(rng)
    mixture = make_mixture(make_sheet(observed[0], key), covariate, proposal, key)
    scored = join_columns([mixture.score(observed), mixture.sample(range(count * n), Workers())])
    log_weights = scored["log_weight"] + _THETA * mixture.covariate.unit * scored["statistic"]
    return _self_normalized(scored["statistic"], log_weights, count)


@dataclass(frozen=True)
class _Normal:
    """Far quicker to call than SciPy's. The constant of the density cancels."""

    mean: float
    deviation: float

    def rvs(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return rng.normal(self.mean, self.deviation, size)

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return -(((x - self.mean) / self.deviation) ** 2) / 2 - np.log(self.deviation)


def _general(options: dict[str, Any], count: int, n: int, rng: np.random.Generator) -> PValues:
    proposals = [_Normal(0, 0.3), _Normal(3, 1)]
    results = [
        importance_test(
            x,
            np.positive,
            _Normal(0, 1),
            proposals,
            n_resamples=n,
            rng=rng,
            vectorized=True,
            **options,
        )
        for x in rng.standard_normal(count)
    ]
    return np.array([each.pvalue for each in results]), np.array(
        [each.estimate for each in results]
    )


def scenarios() -> dict[str, Scenario]:
    """By "design/proposal"."""
    designs: dict[str, tuple[bool, dict[str, Any], int]] = {
        "mean, heavy tails": (False, {}, 1),
        "median, ties": (True, {"statistic": "median"}, 1),
        "welch, heavy tails": (False, {"statistic": "welch"}, 1),
        "rank, ties": (True, {"statistic": "rank"}, 1),
        "paired, ties": (True, {"paired": True}, 1),
        "strata, heavy tails": (False, {"strata": np.arange(_SIZE) % 3}, 1),
        "callable, ties": (True, {"statistic": _spread_difference}, 10),
    }
    found = {
        f"{name}/{proposal}": Scenario(
            partial(_permutation, _SIZE, tied, {**options, "proposal": proposal}), cost
        )
        for name, (tied, options, cost) in designs.items()
        for proposal in PROPOSALS
    }
    bounded: dict[str, dict[str, Any]] = {
        "mean, ties": {},
        "rank, strata": {"statistic": "rank", "strata": np.arange(_BOUNDED_SIZE) % 3},
    }
    for name, options in bounded.items():
        found[f"{name}/bound"] = Scenario(partial(_permutation, _BOUNDED_SIZE, True, options), 10)
    found |= {f"jitter/{name}": Scenario(partial(_jitter, name)) for name in PROPOSALS}
    found |= {f"matrix/{name}": Scenario(partial(_matrix, name)) for name in MARGIN_PROPOSALS}
    found["rasch/auto"] = Scenario(partial(_rasch, "auto"))
    found["rasch/paper"] = Scenario(partial(_rasch, "paper"), 10)
    for name, option in (("mixture", "self_normalized"), ("random", "random_proposal")):
        found[f"importance_test/{name}"] = Scenario(partial(_general, {option: True}), 10)
    return found
