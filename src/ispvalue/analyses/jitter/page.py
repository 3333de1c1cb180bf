"""The report of a recording's jitter tests."""

import pandas as pd

from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.jitter.summary import Summary
from ispvalue.report.draw.correlograms import correlograms
from ispvalue.report.draw.family import quantiles, weight_diagnostics
from ispvalue.report.draw.maps import connectivity
from ispvalue.report.family import imprecise_notes, top_hits
from ispvalue.report.page import Report, Section
from ispvalue.report.tables import Table

_SHOWN = [
    *("reference", "target", "direction", "lag", "count", "expected"),
    *("pvalue", "pvalue_adjusted", "rejected"),
]
_MOST_UNITS = 30  # in a table without a search
_DEAD_TIME = (
    "A rejection shows fine-timescale dependence, not a synapse. Spike sorting misses overlapping "
    "spikes of nearby units, and this dead time alone causes real deficits and excesses."
)


def _units(summary: Summary) -> Table:
    units = summary.units
    counts = {"spikes": units.spikes, "merged": units.merged, "outside": units.outside}
    caption = (
        "Each unit's spikes: those used, those merged with another in the same bin, and those "
        "outside the time observed."
    )
    frame = pd.DataFrame({"unit": units.name, **counts})
    return Table("units", caption, frame, searchable=len(frame) > _MOST_UNITS)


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
    diagnostics = [quantiles(results, settings.screen), *weight_diagnostics(results)]
    sections = [
        Section("Results", [_DEAD_TIME], [], [top_hits(results, _SHOWN)], imprecise_notes(results)),
        Section("Top hits", [], [correlograms(results, summary.correlograms)]),
        Section("Connectivity", [], [connectivity(results, names)]),
        Section("Diagnostics", [], diagnostics),
        Section("Units", [], [], [_units(summary)]),
    ]
    title = f"Jitter tests of {len(names):,} units in {settings.spikes.absolute().name}"
    return Report(title, summary.lines, sections, _methods(summary, settings))
