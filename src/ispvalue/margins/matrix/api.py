"""`matrix_test`: is a binary matrix uniform among those with its margins?"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.checks import check_choice, check_resamples
from ispvalue.core.choices import (
    ALTERNATIVES,
    DEFAULT_RESAMPLES,
    MARGIN_PROPOSALS,
    MATRIX_STATISTICS,
    MAX_KEPT_RESAMPLES,
    Alternative,
)
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Result, result_columns, smaller_side, tally_sides
from ispvalue.core.screening import Columns
from ispvalue.core.streams import Seed, root_key
from ispvalue.margins.inputs import as_binary
from ispvalue.margins.matrix.sampler import UniformSampler, choose_sampler
from ispvalue.margins.matrix.statistics import Statistic, evaluate

_FEW_EFFECTIVE_DRAWS = 100


@dataclass(frozen=True, repr=False)
class MatrixResult(Result):
    """Report `pvalue` and `ses`, which is (statistic − null_mean) / null_sd.

    `at_floor` says that no draw was as extreme as the matrix. The exact p-value may then be far
    below `pvalue`, and `estimate` and `standard_error`, both 0, say nothing of how far.
    """

    statistic: float
    pvalue: float
    log_pvalue: float
    estimate: float
    standard_error: float
    ess: float
    n_resamples: int
    log_weight: float
    imprecise: bool
    null_mean: float
    null_sd: float
    ses: float
    at_floor: bool
    note: str


@np.errstate(all="ignore")
def _null_moments(sample: Columns) -> tuple[float, float]:
    """The mean and standard deviation of the statistic under the uniform law."""
    values = sample["statistic"]
    if values.size < 2:
        return math.nan, math.nan
    weights = np.exp(sample["log_weight"] - sample["log_weight"].max())
    weights /= weights.sum()
    if np.ptp(values) <= 1e-13 * np.abs(values).min():  # constant but for rounding
        return float(values[0]), 0.0
    mean = np.sum(weights * values)
    return float(mean), float(
        np.sqrt(np.sum(weights * (values - mean) ** 2) / (1 - np.sum(weights**2)))
    )


def _note(sampler: UniformSampler, draws: int, ess: float, at_floor: bool, null_sd: float) -> str:
    if sampler.frame.cells.size == 0:
        return "No other matrix has these margins."
    notes = []
    if at_floor:
        notes.append(
            f"None of the {draws:,} draws was as extreme as the observed matrix. The p-value is "
            "as small as these draws can show, and the exact p-value may be far smaller."
        )
    if null_sd == 0:
        notes.append("Every draw has the same statistic, so there is no standardised effect size.")
    elif draws and ess < min(_FEW_EFFECTIVE_DRAWS, draws / 10):
        notes.append(
            "A few draws carry most of the weight. The p-value is valid, but the null mean, its "
            "standard deviation and the effect size are rough: take more resamples."
        )
    return " ".join(notes)


def conclude(
    matrix: np.ndarray,
    statistic: Statistic,
    alternative: str,
    sampler: UniformSampler,
    sample: Columns,
) -> MatrixResult:
    statistics = np.concatenate([evaluate(statistic, matrix[None]), sample["statistic"]])
    observed, draws = float(statistics[0]), statistics.size - 1
    if math.isnan(observed):
        raise InputError("the statistic of the observed matrix is NaN")
    log_weights = np.concatenate([sampler.log_weights(matrix[None]), sample["log_weight"]])
    # Weights are known up to a factor. With a mean of 1, the observed one is easy to read.
    log_weights -= log_weights.max()
    log_weights -= np.log(np.exp(log_weights).mean())
    tallies = tally_sides(log_weights, statistics, alternative, matrix.size)
    columns = result_columns(smaller_side(list(tallies), self_normalized=True), len(tallies))
    found = {name: np.asarray(column).item() for name, column in columns.items()}
    mean, deviation = _null_moments(sample)
    at_floor = draws > 0 and found["estimate"] == 0
    return MatrixResult(
        statistic=observed,
        **found,
        null_mean=mean,
        null_sd=deviation,
        ses=(observed - mean) / deviation if deviation > 0 else math.nan,
        at_floor=at_floor,
        note=_note(sampler, draws, found["ess"], at_floor, deviation),
    )


def matrix_test(
    matrix: ArrayLike,
    statistic: Statistic = "s2",
    *,
    alternative: Alternative = "greater",
    proposal: Literal["auto", "paper"] = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool = False,
) -> MatrixResult:
    """Test a binary matrix against all matrices with its row and column sums.

    The draws are independent, so there is no chain that must have mixed.

    Parameters
    ----------
    matrix : array_like
        Zeros and ones, with species in rows and sites in columns.
    statistic : {"s2", "c_score", "checkerboard", "nestedness", "nodf"} or callable
        A callable takes one integer matrix. A nested matrix has *low* "nestedness", which counts
        departures, and high "nodf".
    alternative : {"greater", "less", "two-sided"}
    proposal : {"auto", "paper"}
        The best of six samplers for these margins, or that of Chen et al. (2005).
    n_resamples : int
    rng : int or Generator, optional
    threads : int, optional
        All cores by default, or one for a callable. Results do not depend on it.
    progress : bool

    Returns
    -------
    MatrixResult
        With the p-value, the null mean and standard deviation, and the standardised effect size.

    Examples
    --------
    >>> matrix_test([[1, 1], [1, 0]]).pvalue  # no other matrix has these margins
    1.0
    """
    if not callable(statistic):
        check_choice("statistic", statistic, MATRIX_STATISTICS)
    check_choice("alternative", alternative, ALTERNATIVES)
    check_choice("proposal", proposal, MARGIN_PROPOSALS)
    draws = range(check_resamples(n_resamples, MAX_KEPT_RESAMPLES))
    workers = Workers.checked(1 if threads is None and callable(statistic) else threads, progress)
    binary = as_binary("matrix", matrix)
    sampler = choose_sampler(binary.sum(axis=1), binary.sum(axis=0), proposal, root_key(rng))
    sample = sampler.sample(statistic, draws, workers)
    return conclude(binary, statistic, alternative, sampler, sample)
