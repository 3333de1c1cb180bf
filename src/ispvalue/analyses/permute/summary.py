"""Decide on every feature."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ispvalue.analyses.features.testing import decided, raw_values
from ispvalue.analyses.permute.intervals import with_intervals
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.analyses.permute.sampling import make_tests
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.result import Columns
from ispvalue.permutation.markers.table import by_group, with_score, with_scores
from ispvalue.report.hits import top_rows

_STATISTIC_NAMES = {
    "mean": "mean",
    "median": "median",
    "welch": "t statistic",
    "rank": "mean rank",
    "f": "F statistic",
    "kruskal": "Kruskal–Wallis statistic",
}
_INVERSION = (
    "The intervals invert the permutation test, and assume that the groups differ by a shift alone."
)


@dataclass(frozen=True)
class Hits:
    rows: np.ndarray  # of the results
    values: np.ndarray  # by hit and sample
    codes: np.ndarray  # each sample's group


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    groups: list[str]
    sizes: np.ndarray
    hits: Hits
    methods: list[str] = field(default_factory=list)  # sentences beyond the test itself
    reference: list[str] = field(default_factory=list)  # the groups that are pooled as controls
    intervals: str = ""  # what the results' effect, low and high are, if it has them

    @property
    def tested_groups(self) -> list[str]:
        """Of markers: the results have all features of one of these, then of the next."""
        return [group for group in self.groups if group not in self.reference]


def _headline(groups: list[str], sizes: np.ndarray, settings: Settings) -> str:
    name, within = _STATISTIC_NAMES[settings.statistic], settings.paired or settings.strata
    if settings.reference:
        is_control = np.isin(groups, settings.reference)
        controls = " and ".join(np.array(groups)[is_control])
        line = f"Each of {np.sum(~is_control):,} groups ({sizes[~is_control].sum():,} samples) "
        line += f"minus {controls} ({sizes[is_control].sum():,}): {name}"
    elif settings.each_vs_rest:
        line = f"Each of {len(groups):,} groups minus the rest ({sizes.sum():,} samples): {name}"
    elif settings.all_groups:
        listed = ", ".join(f"{group} ({size:,})" for group, size in zip(groups, sizes, strict=True))
        line = f"{len(groups)} groups, {listed}: {name}"
    else:
        line = f"{groups[0]} ({sizes[0]} samples) minus {groups[1]} ({sizes[1]}): {name}"
    line += "" if settings.all_groups else f", {settings.alternative}"
    return line + (f", permuted within {within}." if within else ".")


def _marker_results(
    data: Data, samples: Columns, settings: Settings
) -> tuple[pd.DataFrame, list[str]]:
    tested = [group for group in data.groups if group not in (settings.reference or ())]
    names, columns = by_group(samples, tested, data.features)
    tests = make_tests(data, settings, data.values[:0])
    results, lines = decided(names, columns, settings, tests, "pairs of a group and a feature")
    return with_scores(results, settings.alternative, data.log_base), lines


def summarise(data: Data, samples: Columns, settings: Settings) -> Summary:
    if settings.markers:
        results, lines = _marker_results(data, samples, settings)
    else:
        tests = make_tests(data, settings, data.values[:0])
        results, lines = decided({"feature": data.features}, samples, settings, tests, "features")
        if "direction" in results:
            results = with_score(results, settings.alternative)
    sizes, top = np.bincount(data.codes), top_rows(results.log_pvalue)
    values, shown = raw_values(data.values, top % len(data.features))
    methods, intervals = settings.describe_samples(), ""
    lines = [_headline(data.groups, sizes, settings), *methods, *lines]
    if settings.confidence_level:
        results, intervals, notes = with_intervals(results, data, settings)
        lines, methods = [*lines, intervals, *notes], [*methods, intervals, _INVERSION]
    hits = Hits(top, values, data.codes[shown])
    reference = [group for group in data.groups if group in (settings.reference or ())]
    return Summary(results, lines, data.groups, sizes, hits, methods, reference, intervals)
