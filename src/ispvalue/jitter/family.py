"""Run the tests of a recording over threads, and lay out their results."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ispvalue.core.choices import PROPOSALS
from ispvalue.core.estimators import Estimators
from ispvalue.core.family import run_family as run_in_chunks
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns, result_columns
from ispvalue.core.screening import Screen
from ispvalue.core.streams import name_key
from ispvalue.core.tally import DRAWS
from ispvalue.jitter.engine import Plan, new_outcomes, run_pairs
from ispvalue.jitter.recording import Recording

_CHUNK_TESTS = 2000
_COLUMNS = (
    *("count", "expected", "pvalue", "pvalue_adjusted", "rejected", "log_pvalue", "estimate"),
    *("standard_error", "ess", "n_resamples", "log_weight", "screened", "imprecise"),
)


def make_plan(
    names: Sequence[object], lags: np.ndarray, proposal: str, n_resamples: int, key: np.uint64
) -> Plan:
    """Streams go by the units' names, so a pair's p-value is the same in any selection."""
    unit_keys = np.array([name_key(name) for name in names])
    return Plan(lags, PROPOSALS.index(proposal), n_resamples, key, unit_keys)


def run_family(
    recording: Recording, tests: np.ndarray, plan: Plan, screen: Screen | None, workers: Workers
) -> Columns:
    def run_chunk(chunk: np.ndarray, threshold: float) -> Columns:
        out = new_outcomes(len(chunk))
        run_pairs(recording, np.ascontiguousarray(tests[chunk]), plan, math.log(threshold), out)
        out.tallies[out.stopped, DRAWS] = plan.n_resamples  # which makes the p-value a lower bound
        columns = result_columns(Estimators(out.tallies), 1)
        columns["estimate"][(columns["n_resamples"] == 0) & (plan.n_resamples > 0)] = 1.0
        observed = {"lag": out.lag, "count": out.coincidences, "expected": out.expected}
        return {**observed, **columns, "screened": out.stopped}

    return run_in_chunks(run_chunk, len(tests), screen, workers, _CHUNK_TESTS)


def results_table(
    names: Sequence[object], tests: np.ndarray, columns: Columns, bin_width: float
) -> pd.DataFrame:
    labels = pd.Series(list(names)).to_numpy()
    return pd.DataFrame(
        {
            "reference": labels[tests[:, 0]],
            "target": labels[tests[:, 1]],
            "direction": np.array(["deficit", "excess"], object)[(tests[:, 2] + 1) // 2],
            "lag": np.round(columns["lag"] * bin_width, 12),
            **{name: columns[name] for name in _COLUMNS},
        }
    )
