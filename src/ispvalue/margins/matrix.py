"""`matrix_test`: is a binary matrix uniform among those with its margins?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ispvalue.core.checks import check_choice, check_resamples
from ispvalue.core.choices import (
    ALTERNATIVES,
    DEFAULT_RESAMPLES,
    MARGIN_PROPOSALS,
    MATRIX_STATISTICS,
    MAX_KEPT_RESAMPLES,
    MAX_MATRIX_CELLS,
)
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.result import Result, result_columns, shaped, smaller_side, tally_sides
from ispvalue.core.screening import Columns
from ispvalue.core.streams import random_bits, root_key
from ispvalue.margins.columns import equal_weights
from ispvalue.margins.frame import FAMILIES, Frame, as_binary, make_frame
from ispvalue.margins.sampler import draw_matrices, score_matrices
from ispvalue.margins.statistics import evaluate

_CHUNK_CELLS = 2**21
_PILOT_CELLS = 10**6
_FEWEST_PILOT_DRAWS, _MOST_PILOT_DRAWS = 20, 300


@dataclass(frozen=True)
class UniformSampler:
    """A proposal for the uniform law. Weights are 1/Q, whose mean is the number of matrices."""

    frame: Frame
    key: np.uint64

    def draw(self, draws: range) -> tuple[np.ndarray, np.ndarray]:
        """The matrices with these numbers in the stream, and their log-weights."""
        identities = np.arange(draws.start, draws.stop)
        lanes = np.zeros_like(identities)
        matrices, log_chances = draw_matrices(
            self.frame, equal_weights(), lanes, self.key, identities
        )
        return matrices, -log_chances

    def log_weights(self, matrices: np.ndarray) -> np.ndarray:
        return -score_matrices(self.frame, equal_weights(), matrices)[:, 0]

    def sample(
        self, statistic: str | Callable[..., Any], draws: range, workers: Workers
    ) -> Columns:
        def run(part: range) -> Columns:
            matrices, log_weights = self.draw(part)
            values = evaluate(statistic, matrices) if len(part) else np.zeros(0)
            return {"statistic": values, "log_weight": log_weights}

        largest = max(1, _CHUNK_CELLS // self.frame.template.size)
        return join_columns(workers.map(run, draws, largest, "draw"))


def choose_sampler(
    row_sums: Any, column_sums: Any, proposal: str, key: np.uint64
) -> UniformSampler:
    """For `auto`, the family and orientation whose pilot has the most even weights."""
    if proposal == "paper":
        return UniformSampler(make_frame(row_sums, column_sums, "chen"), key)
    frames = [
        make_frame(row_sums, column_sums, family, transposed)
        for family in FAMILIES
        for transposed in (False, True)
    ]
    draws = np.clip(_PILOT_CELLS // frames[0].template.size, _FEWEST_PILOT_DRAWS, _MOST_PILOT_DRAWS)
    pilot_key = np.uint64(random_bits(key, -2))
    spreads = [UniformSampler(frame, pilot_key).draw(range(draws))[1].var() for frame in frames]
    return UniformSampler(frames[int(np.argmin(np.round(spreads, 12)))], key)


def conclude(
    matrix: np.ndarray,
    statistic: str | Callable[..., Any],
    alternative: str,
    sampler: UniformSampler,
    sample: Columns,
) -> Result:
    statistics = np.concatenate([evaluate(statistic, matrix[None]), sample["statistic"]])
    if np.isnan(statistics[0]):
        raise InputError("the statistic of the observed matrix is NaN")
    log_weights = np.concatenate([sampler.log_weights(matrix[None]), sample["log_weight"]])
    # Weights are known up to a factor. With a mean of 1, the observed one is easy to read.
    log_weights -= log_weights.max()
    log_weights -= np.log(np.exp(log_weights).mean())
    tallies = tally_sides(log_weights, statistics, alternative, matrix.size)
    columns = result_columns(smaller_side(list(tallies), self_normalized=True), len(tallies))
    return Result(float(statistics[0]), **shaped(columns, ()))


def matrix_test(
    matrix: Any,
    statistic: str | Callable[..., Any] = "s2",
    *,
    alternative: str = "greater",
    proposal: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = None,
    threads: int | None = None,
    progress: bool = False,
) -> Result:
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
    matrix = as_binary("matrix", matrix, MAX_MATRIX_CELLS)
    sampler = choose_sampler(matrix.sum(axis=1), matrix.sum(axis=0), proposal, root_key(rng))
    sample = sampler.sample(statistic, draws, workers)
    return conclude(matrix, statistic, alternative, sampler, sample)
