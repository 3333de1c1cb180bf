import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ispvalue.core.chunks import Chunk
from ispvalue.core.compiling import kernel
from ispvalue.core.errors import InputError
from ispvalue.core.estimators import Estimators
from ispvalue.core.streams import named_generator
from ispvalue.core.tally import assemble_tallies
from ispvalue.paper.gaussian.recipe import Settings
from ispvalue.paper.measures import Measure, Measures, StudySummary

ESTIMATORS = ("hat", "hat corrected", "tilde", "tilde corrected")
_BLOCKS = 20  # of each cell, each with a stream of its own
_BATCH_VALUES = 2**18
_CDF_STEPS = 200
_LEVEL = 0.05
_PAPER_DRAWS = 10**6


@dataclass(frozen=True)
class Data:
    proposals: np.ndarray


@dataclass(frozen=True)
class Summary(StudySummary):
    cells: np.ndarray
    cdf: np.ndarray


def prepare(settings: Settings) -> Data:
    return Data(np.array(list(itertools.product(settings.means, settings.deviations)), float))


def _cells(data: Data, settings: Settings) -> list[tuple[float, float, int, int]]:
    """The proposal's mean and deviation, n, and how many X share a sample."""
    sizes, shares = settings.n_resamples, settings.draws_per_sample
    if len(shares) not in (1, len(sizes)):
        raise InputError(
            "gaussian.draws_per_sample needs one value, or one for each of n_resamples"
        )
    pairs = list(zip(sizes, itertools.cycle(shares)))
    return [
        (mean, deviation, *pair) for mean, deviation in data.proposals.tolist() for pair in pairs
    ]


def _log_weights(points: np.ndarray, mean: float, deviation: float) -> np.ndarray:
    return ((points - mean) / deviation) ** 2 / 2 - points**2 / 2 + math.log(deviation)


@kernel
def _tail_sums(draws: np.ndarray, weights: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The weight of the draws at or above each observation. The rows of both ascend."""
    sums = np.empty(observed.shape)
    for row in range(len(draws)):
        total, draw = 0.0, draws.shape[1] - 1
        for column in range(observed.shape[1] - 1, -1, -1):
            while draw >= 0 and draws[row, draw] >= observed[row, column]:
                total += weights[row, draw]
                draw -= 1
            sums[row, column] = total
    return sums


def _pvalues(
    cell: tuple[float, float, int, int], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The estimates by (estimator, sample, X), and the true p-values."""
    mean, deviation, n, share = cell
    observed = np.sort(rng.standard_normal((count, share)))
    draws = np.sort(rng.normal(mean, deviation, (count, n)))
    # A draw's weight has mean 1, so only the observations' weights can overflow.
    weights = np.exp(_log_weights(draws, mean, deviation))
    tails, totals = _tail_sums(draws, weights, observed), weights.sum(axis=1, keepdims=True)
    tallies = assemble_tallies(_log_weights(observed, mean, deviation), n, totals, tails)
    pairs = [
        (e.uncorrected(), e.corrected()[0])
        for e in (Estimators(tallies), Estimators(tallies, True))
    ]
    return np.minimum([*pairs[0], *pairs[1]], 1.0), ndtr(-observed)


def _block(
    cell: tuple[float, float, int, int], samples: int, rng: np.random.Generator
) -> np.ndarray:
    """For each estimator, sums over samples: five moments, and then the cdf's histogram."""
    sums, batch = (
        np.zeros((len(ESTIMATORS), 5 + _CDF_STEPS + 1)),
        max(1, _BATCH_VALUES // max(cell[2:])),
    )
    for done in range(0, samples, batch):
        estimates, truth = _pvalues(cell, min(batch, samples - done), rng)
        squares = (estimates - truth) ** 2
        errors, sizes = squares.mean(axis=2), (estimates <= _LEVEL).mean(axis=2)
        sums[:, :5] += np.sum(
            [errors, errors**2, (squares**2).mean(axis=2), sizes, sizes**2], axis=2
        ).T
        for row, steps in zip(sums, np.ceil(estimates * _CDF_STEPS).astype(int), strict=True):
            row[5:] += np.bincount(steps.ravel(), minlength=_CDF_STEPS + 1) / cell[3]
    return sums


def _samples_per_block(settings: Settings, share: int) -> int:
    return -(-settings.draws // (share * _BLOCKS))


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    cells, blocks = _cells(data, settings), chunk.of(_BLOCKS)
    sums = np.zeros((len(blocks), len(cells), len(ESTIMATORS), 5 + _CDF_STEPS + 1))
    for row, block in enumerate(blocks):
        for column, cell in enumerate(cells):
            rng = named_generator(settings.seed, "gaussian", *cell, block)
            sums[row, column] = _block(cell, _samples_per_block(settings, cell[3]), rng)
    return {"sums": sums}


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    cells = _cells(data, settings)
    counts = np.array([_BLOCKS * _samples_per_block(settings, cell[3]) for cell in cells])
    means, measures = samples["sums"].sum(axis=0) / counts[:, None, None], {}
    for (mean, deviation, n, _), count, rows in zip(cells, counts, means, strict=True):
        for name, (mse, mse_squared, fourth, size, size_squared) in zip(
            ESTIMATORS, rows[:, :5], strict=True
        ):
            prefix = f"mean={mean:g},sd={deviation:g},n={n}/{name}"
            variances = np.array([mse_squared - mse**2, fourth - mse**2, size_squared - size**2])
            errors = np.sqrt(np.maximum(variances, 0) / [count - 1, _PAPER_DRAWS, count - 1])
            measures[f"{prefix}/mse"] = Measure(mse, errors[0], errors[1])
            measures[f"{prefix}/size"] = Measure(size, errors[2])
    cdf = np.cumsum(means[:, :, 5:], axis=2)
    return Summary(Measures.of(measures), np.array(cells), cdf)
