"""The report of a recording's jitter tests."""

import numpy as np
import pandas as pd

from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.jitter.summary import Summary
from ispvalue.report.chart import Chart, Charts
from ispvalue.report.family import evidence, imprecise_notes, overview, top_hits, weight_diagnostics
from ispvalue.report.hits import hit_chart
from ispvalue.report.page import Report, Section
from ispvalue.report.style import BLACK, BLUE, GREY, ORANGE, shares, shortened
from ispvalue.report.tables import Table

_SHOWN = [
    *("reference", "target", "direction", "lag", "count", "expected"),
    *("pvalue", "pvalue_adjusted", "rejected"),
]
_MOST_LABELS = 30
_MOST_CELLS = 400  # on a side; beyond it, a cell would be smaller than a pixel
_DEAD_TIME = (
    "A rejection shows fine-timescale dependence, not a synapse. Spike sorting misses overlapping "
    "spikes of nearby units, and this dead time alone causes real deficits and excesses."
)


def _connectivity(results: pd.DataFrame, tests: np.ndarray, names: list[str]) -> Charts:
    strengths, rejected = evidence(results), np.flatnonzero(results.rejected)
    rejected = rejected[np.argsort(strengths[rejected], kind="stable")]  # the stronger comes last
    full = np.quantile(strengths[rejected], 0.75) if rejected.size else 1.0
    depth = np.clip(strengths[rejected] / full, 0.35, 1)[:, None]
    colours = np.where(tests[rejected, 2:] > 0, shares(ORANGE), shares(BLUE))
    each = -(-len(names) // _MOST_CELLS)
    side = -(-len(names) // each)
    grid = np.ones((side, side, 3))
    grid[np.diag_indices(side)] = 0.88
    grid[tests[rejected, 0] // each, tests[rejected, 1] // each] = 1 - depth * (1 - colours)
    places = range(0, len(names), -(-len(names) // _MOST_LABELS))
    ticks: dict[float, str] = {place // each: shortened(names[place], 12) for place in places}
    size = min(200 + 16 * len(names), 560)
    chart = Chart("target", "reference", "", size + 20, size, xticks=ticks, yticks=ticks)
    chart.cells(grid)
    chart.key("excess", ORANGE)
    chart.key("deficit", BLUE)
    caption = (
        "The rejected tests, darker for smaller p-values. Where both directions are rejected, "
        "the stronger is shown."
    )
    return Charts(caption, [chart])


def _correlograms(results: pd.DataFrame, correlograms: dict[str, np.ndarray]) -> Charts:
    lags, panels = 1000 * correlograms["lag"], []
    half = (lags[1] - lags[0]) / 2
    for place, test in enumerate(results.iloc[correlograms["test"]].itertuples()):
        pair = f"{shortened(test.reference, 13)} → {shortened(test.target, 13)}"
        chart = hit_chart(f"{pair}, {test.direction}", test.pvalue, "lag (ms)", "coincidences")
        chart.bars(np.append(lags - half, lags[-1] + half), correlograms["observed"][place], GREY)
        reported = 1000 * test.lag + np.array([-half, half])
        chart.band(reported[0], reported[1], ORANGE)
        chart.bars(reported, [results["count"].iloc[correlograms["test"][place]]], ORANGE)
        chart.line(lags, correlograms["expected"][place], BLACK)
        panels.append(chart)
    caption = (
        "Correlograms of the tests with the smallest p-values. The reported lag is orange, and "
        "the line is the mean under jitter."
    )
    return Charts(caption, panels)


def _units(summary: Summary) -> Table:
    units = summary.units
    counts = {"spikes": units.spikes, "merged": units.merged, "outside": units.outside}
    caption = (
        "Each unit's spikes: those used, those merged with another in the same bin, and those "
        "outside the time observed."
    )
    frame = pd.DataFrame({"unit": units.name, **counts})
    return Table("units", caption, frame, searchable=len(frame) > _MOST_LABELS)


def _methods(summary: Summary, settings: Settings) -> str:
    lags = ", ".join(f"{1000 * lag:g}" for lag in sorted(settings.lags))
    test = (
        f"We tested {len(summary.tests) // 2:,} ordered pairs of units for an excess and for a "
        f"deficit of coincidences, by the largest and the smallest count over the lags {lags} ms "
        f"in bins of {1000 * settings.bin_width:g} ms. The null hypothesis was interval jitter: "
        "given their counts, the spikes of both units are uniform within fixed windows of "
        f"{1000 * settings.window:g} ms."
    )
    test += " Trials were kept apart." * summary.has_trials
    test += " Windows were cut at the ends of the observed intervals." * summary.has_gaps
    return family_methods(test, settings)


def render(summary: Summary, settings: Settings) -> Report:
    results, names = summary.results, list(summary.units.name)
    quantiles = overview(results, (), None, "", settings.screen)
    sections = [
        Section("Results", [_DEAD_TIME], [], [top_hits(results, _SHOWN)], imprecise_notes(results)),
        Section("Top hits", [], [_correlograms(results, summary.correlograms)]),
        Section("Connectivity", [], [_connectivity(results, summary.tests, names)]),
        Section("Diagnostics", [], [quantiles, *weight_diagnostics(results)]),
        Section("Units", [], [], [_units(summary)]),
    ]
    title = f"Jitter tests of {len(names):,} units in {settings.spikes.absolute().name}"
    return Report(title, summary.lines, sections, _methods(summary, settings))
