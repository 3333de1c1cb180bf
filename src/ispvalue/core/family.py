"""Run a family of tests in chunks, over threads, with or without screening."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ispvalue.core.estimators import SMALLEST_PVALUE
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.result import Columns
from ispvalue.core.screening import Screen, run_tests


def run_family(
    run_chunk: Callable[[np.ndarray, float], Columns],
    count: int,
    screen: Screen | None,
    workers: Workers,
    chunk_size: int,
) -> Columns:
    """`run_chunk(tests, threshold)` is as `run` in `run_tests`. It may be given no tests."""

    def run(tests: np.ndarray, threshold: float) -> Columns:
        return join_columns(
            workers.map(lambda chunk: run_chunk(chunk, threshold), tests, chunk_size, "test")
        )

    return run_tests(run, count, screen)


def exact_columns(
    pvalues: np.ndarray, log_pvalues: np.ndarray, listed: np.ndarray, sides: int
) -> Columns:
    """The result columns of tests whose smaller side is known from `listed` cases."""
    pvalues = np.clip(sides * pvalues, SMALLEST_PVALUE, 1.0)
    return {
        "pvalue": pvalues,
        "log_pvalue": np.minimum(log_pvalues + math.log(sides), 0.0),
        "estimate": pvalues.copy(),
        "standard_error": np.zeros(pvalues.size),
        "ess": listed.astype(float),
        "n_resamples": listed.astype(np.int64),
        "log_weight": np.zeros(pvalues.size),
        "imprecise": np.zeros(pvalues.size, bool),
        "exact": np.ones(pvalues.size, bool),
        "screened": np.zeros(pvalues.size, bool),
    }


def scatter(count: int, parts: Sequence[tuple[np.ndarray, Columns]]) -> Columns:
    """Columns of `count` tests from (places, columns). Tests in no part get NaN, 0 or False."""
    columns: Columns = {}
    for places, part in parts:
        for name, values in part.items():
            if name not in columns:
                blank = np.nan if values.dtype.kind == "f" else 0
                columns[name] = np.full(count, blank, values.dtype)
            columns[name][places] = values
    return columns
