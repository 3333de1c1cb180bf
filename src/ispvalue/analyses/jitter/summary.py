"""Decide on every test."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.decisions import decision_lines
from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.jitter.reading import Data, Units
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.screening import decide
from ispvalue.jitter.family import (
    correlogram,
    results_table,
)

_CORRELOGRAMS = 6
_MOST_CORRELOGRAM_BINS = 400


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    units: Units
    tests: np.ndarray
    correlograms: dict[str, np.ndarray]


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    tests, units, recording = data.tests, data.units, data.recording
    columns = decide(samples, settings.alpha, settings.correction, settings.screen)
    table = results_table(units.name, tests, columns, settings.bin_width)

    reach = min(max(2 * recording.width, 2 * np.abs(data.lags).max()), _MOST_CORRELOGRAM_BINS // 2)
    lags = np.arange(-reach, reach + 1)
    top = np.argsort(columns["log_pvalue"], kind="stable")[:_CORRELOGRAMS]
    observed, expected = zip(
        *(correlogram(recording, first, second, lags) for first, second, _ in tests[top]),
        strict=True,
    )

    directions = table.direction[table.rejected]
    excess = (directions == "excess").sum()
    occupied = np.ptp(recording.windows) + 1 if recording.windows.size else 0
    lines = [
        f"{len(units.name)} units and {units.spikes.sum():,} spikes over "
        f"{occupied * settings.window:,.1f} s. Merged with another in the same bin: "
        f"{units.merged.sum():,}. Outside the time range: {units.outside.sum():,}.",
        *decision_lines(settings, len(directions), len(table), "tests"),
        f"Excess: {excess:,}. Deficit: {len(directions) - excess:,}.",
    ]
    correlograms = {
        "test": top,
        "lag": lags * settings.bin_width,
        "observed": np.array(observed),
        "expected": np.array(expected),
    }
    return Summary(table, lines, units, tests, correlograms)
