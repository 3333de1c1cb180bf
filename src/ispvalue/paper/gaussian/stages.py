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
from ispvalue.paper.gaussian.options import Settings
from ispvalue.paper.measures import Measure, Measures, StudySummary

ESTIMATORS = ("hat", "hat corrected", "tilde", "tilde corrected")
_BLOCKS = 20  # of each n, each with a stream of its own
_BATCH_DRAWS, _BATCH_OBSERVATIONS = 2**18, 2**13
_CDF_STEPS = 200
_SUMS = 5 + _CDF_STEPS + 1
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


def _sizes(settings: Settings) -> list[tuple[int, int]]:
    """Each n, and how many X share a sample of that size."""
    sizes, shares = settings.n_resamples, settings.draws_per_sample
    if len(shares) not in (1, len(sizes)):
        raise InputError(
            "gaussian.draws_per_sample needs one value, or one for each of n_resamples"
        )
    return list(zip(sizes, itertools.cycle(shares)))


def _log_weights(standardised: np.ndarray, mean: float, deviation: float) -> np.ndarray:
    """Of the points mean + deviation × `standardised`: a quadratic, evaluated in place."""
    result = standardised * ((1 - deviation**2) / 2)
    result -= mean * deviation
    result *= standardised
    result += math.log(deviation) - mean**2 / 2
    return result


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


def _estimates(
    observed: np.ndarray, draws: np.ndarray, mean: float, deviation: float
) -> np.ndarray:
    """By (estimator, sample, X). `draws` are standard normal."""
    # A draw's weight has mean 1, so only the observations' weights can overflow.
    log_weights, standardised = _log_weights(draws, mean, deviation), (observed - mean) / deviation
    weights = np.exp(log_weights, out=log_weights)
    tails, totals = _tail_sums(draws, weights, standardised), weights.sum(axis=1, keepdims=True)
    own = _log_weights(standardised, mean, deviation)
    tallies = assemble_tallies(own, draws.shape[1], totals, tails)
    pairs = [
        (e.uncorrected(), e.corrected()[0])
        for e in (Estimators(tallies), Estimators(tallies, True))
    ]
    return np.minimum([*pairs[0], *pairs[1]], 1.0)


def _sums(estimates: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """For each estimator, sums over samples: five moments, and then the cdf's histogram."""
    squares = (estimates - truth) ** 2
    errors, sizes = squares.mean(axis=2), (estimates <= _LEVEL).mean(axis=2)
    moments = np.sum([errors, errors**2, (squares**2).mean(axis=2), sizes, sizes**2], axis=2).T
    steps = np.ceil(estimates * _CDF_STEPS).astype(int)
    counts = [np.bincount(each.ravel(), minlength=_CDF_STEPS + 1) for each in steps]
    return np.hstack([moments, np.divide(counts, truth.shape[1])])


def _block(
    proposals: np.ndarray, n: int, share: int, samples: int, rng: np.random.Generator
) -> np.ndarray:
    sums = np.zeros((len(proposals), len(ESTIMATORS), _SUMS))
    batch = max(1, min(_BATCH_DRAWS // n, _BATCH_OBSERVATIONS // share))
    for done in range(0, samples, batch):
        count = min(batch, samples - done)
        observed, draws = (np.sort(rng.standard_normal((count, size))) for size in (share, n))
        truth = ndtr(-observed)
        for row, (mean, deviation) in zip(sums, proposals, strict=True):
            row += _sums(_estimates(observed, draws, mean, deviation), truth)
    return sums


def _samples_per_block(settings: Settings, share: int) -> int:
    return -(-settings.draws // (share * _BLOCKS))


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    sizes, blocks = _sizes(settings), chunk.of(_BLOCKS)
    sums = np.zeros((len(blocks), len(data.proposals), len(sizes), len(ESTIMATORS), _SUMS))
    for row, block in enumerate(blocks):
        for column, (n, share) in enumerate(sizes):
            rng = named_generator(settings.seed, "gaussian", n, share, block)
            samples = _samples_per_block(settings, share)
            sums[row, :, column] = _block(data.proposals, n, share, samples, rng)
    return {"sums": sums}


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    cells = [(*each, *size) for each in data.proposals.tolist() for size in _sizes(settings)]
    counts = np.array([_BLOCKS * _samples_per_block(settings, cell[3]) for cell in cells])
    totals = samples["sums"].sum(axis=0).reshape(len(cells), len(ESTIMATORS), _SUMS)
    means, measures = totals / counts[:, None, None], {}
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
