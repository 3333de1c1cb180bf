"""Decide on every feature."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ispvalue.analyses.features.testing import decided, raw_values
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.analyses.permute.sampling import make_tests
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.result import Columns
from ispvalue.report.hits import top_rows

_STATISTIC_NAMES = {
    "mean": "mean",
    "median": "median",
    "welch": "t statistic",
    "rank": "mean rank",
    "f": "F statistic",
    "kruskal": "Kruskal–Wallis statistic",
}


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


def _headline(groups: list[str], sizes: np.ndarray, settings: Settings) -> str:
    name, within = _STATISTIC_NAMES[settings.statistic], settings.paired or settings.strata
    if settings.each_vs_rest:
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
    """Chunks give all groups of one feature, then of the next. Readers want a group at a time."""
    groups, features = np.array(data.groups, object), np.array(data.features, object)
    names = {"group": np.repeat(groups, features.size), "feature": np.tile(features, groups.size)}
    by_group = {name: each.reshape(-1, groups.size).T.ravel() for name, each in samples.items()}
    tests = make_tests(data, settings, data.values[:0])
    return decided(names, by_group, settings, tests, "pairs of a group and a feature")


def summarise(data: Data, samples: Columns, settings: Settings) -> Summary:
    if settings.each_vs_rest:
        results, lines = _marker_results(data, samples, settings)
    else:
        tests = make_tests(data, settings, data.values[:0])
        results, lines = decided({"feature": data.features}, samples, settings, tests, "features")
    sizes, top = np.bincount(data.codes), top_rows(results.log_pvalue)
    values, shown = raw_values(data.values, top % len(data.features))
    lines = [_headline(data.groups, sizes, settings), *lines]
    return Summary(results, lines, data.groups, sizes, Hits(top, values, data.codes[shown]))
