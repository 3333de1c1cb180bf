"""Decide on every test."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.decisions import decision_lines
from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.jitter.reading import Data, Units
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.screening import decide
from ispvalue.jitter.correlogram import correlogram
from ispvalue.jitter.family import results_table
from ispvalue.report.hits import top_rows

_USUAL_REACH = 200  # bins of a correlogram on each side, unless a lag is further


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    units: Units
    tests: np.ndarray
    correlograms: dict[str, np.ndarray]
    has_trials: bool
    has_gaps: bool


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    tests, units, recording = data.tests, data.units, data.recording
    columns = decide(samples, settings.alpha, settings.correction, settings.screen)
    table = results_table(units.name, tests, columns, settings.bin_width)

    farthest = int(np.abs(data.lags).max())
    reach = max(min(2 * max(recording.width, farthest), _USUAL_REACH), farthest + 1)
    lags = np.arange(-reach, reach + 1)
    top = top_rows(columns["log_pvalue"])
    observed, expected = zip(
        *(correlogram(recording, first, second, reach) for first, second, _ in tests[top]),
        strict=True,
    )

    directions = table.direction[table.rejected]
    excess = (directions == "excess").sum()
    lines = [
        *decision_lines(settings, len(directions), len(table), "tests"),
        f"Excess: {excess:,}. Deficit: {len(directions) - excess:,}.",
    ]
    correlograms = {
        "test": top,
        "lag": lags * settings.bin_width,
        "observed": np.array(observed),
        "expected": np.array(expected),
    }
    return Summary(table, lines, units, tests, correlograms, data.has_trials, data.has_gaps)
