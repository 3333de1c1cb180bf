"""Run the tests of a recording over threads, and lay out their results."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ispvalue.core.choices import PROPOSALS
from ispvalue.core.errors import InputError
from ispvalue.core.estimators import Estimators
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.result import result_columns
from ispvalue.core.screening import Columns, Screen, run_tests
from ispvalue.core.streams import name_key
from ispvalue.core.tally import DRAWS
from ispvalue.jitter.contacts import expected_counts, expected_exposure, find_contacts
from ispvalue.jitter.engine import Plan, observe, run_pairs
from ispvalue.jitter.recording import Recording

_CHUNK_TESTS = 2000
_COLUMNS = (
    *("count", "expected", "pvalue", "pvalue_adjusted", "rejected", "log_pvalue", "estimate"),
    *("standard_error", "ess", "n_resamples", "log_weight", "screened"),
)


def unit_indices(names: Sequence[Any], wanted: Sequence[Any]) -> list[int]:
    index = {name: place for place, name in enumerate(names)}
    for name in wanted:
        if name not in index:
            some = ", ".join(map(repr, names[:8])) + (", …" if len(names) > 8 else "")
            raise InputError(f"there is no unit {name!r}; the units are {some}")
    return [index[name] for name in wanted]


def select_units(trains: dict[Any, Any], units: Sequence[Any] | None) -> dict[Any, Any]:
    if units is None:
        return trains
    unit_indices(list(trains), units)
    return {name: trains[name] for name in units}


def list_tests(names: Sequence[Any], pairs: Any = None) -> np.ndarray:
    """Rows (reference, target, sign): excess and deficit for each ordered pair."""
    if pairs is None:
        ordered = np.argwhere(~np.eye(len(names), dtype=bool))
    else:
        pairs = list(dict.fromkeys(tuple(pair) for pair in pairs))
        if not pairs or any(len(pair) != 2 or pair[0] == pair[1] for pair in pairs):
            raise InputError(
                "pairs must list at least one (reference, target) of two different units"
            )
        ordered = np.reshape(
            unit_indices(names, [name for pair in pairs for name in pair]), (-1, 2)
        )
    return np.column_stack([np.repeat(ordered, 2, axis=0), np.tile([1, -1], len(ordered))])


def make_plan(
    names: Sequence[Any], lags: np.ndarray, proposal: str, n_resamples: int, key: np.uint64
) -> Plan:
    """Streams go by the units' names, so a pair's p-value is the same in any selection."""
    unit_keys = np.array([name_key(name) for name in names])
    return Plan(lags, PROPOSALS.index(proposal), n_resamples, key, unit_keys)


def run_family(
    recording: Recording, tests: np.ndarray, plan: Plan, screen: Screen | None, workers: Workers
) -> Columns:
    def run_chunk(chunk: np.ndarray, threshold: float) -> Columns:
        out = run_pairs(recording, np.ascontiguousarray(tests[chunk]), plan, math.log(threshold))
        out.tallies[out.stopped, DRAWS] = plan.n_resamples  # which makes the p-value a lower bound
        columns = result_columns(Estimators(out.tallies), 1)
        columns["estimate"][(columns["n_resamples"] == 0) & (plan.n_resamples > 0)] = 1.0
        observed = {"lag": out.lag, "count": out.coincidences, "expected": out.expected}
        return {**observed, **columns, "screened": out.stopped}

    def run(chosen: np.ndarray, threshold: float) -> Columns:
        pieces = workers.map(
            lambda chunk: run_chunk(chunk, threshold), chosen, _CHUNK_TESTS, "test"
        )
        return join_columns(pieces)

    return run_tests(run, len(tests), screen)


def results_table(
    names: Sequence[Any], tests: np.ndarray, columns: Columns, bin_width: float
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


def correlogram(
    recording: Recording, reference: int, target: int, lags: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The observed coincidences at ascending lags, and their means under jitter."""
    lags = lags.astype(np.int32)
    contacts = find_contacts(recording, reference, target, lags)
    exposure = expected_exposure(recording, contacts, lags)
    return observe(recording, contacts, lags, exposure)[0][:, 0], expected_counts(
        contacts, exposure
    )
