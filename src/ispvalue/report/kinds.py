"""Which figures a table of results has, told from its columns."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ispvalue.report.draw import intervals, maps, markers, sets, single
from ispvalue.report.draw.family import DIAGNOSTICS, diagnostic, quantiles, volcano
from ispvalue.report.family import flag, spread_of_centres
from ispvalue.report.figures import Panels

Kinds = dict[str, Callable[[], Panels]]  # the first is the default


def _has(results: pd.DataFrame, *columns: str) -> bool:
    return all(column in results for column in columns)


def _of_markers(results: pd.DataFrame) -> Kinds:
    other = "the others"
    names, label = markers.marker_names(results), markers.difference_label(other)
    lower = not (flag(results, "rejected") & markers.is_higher(results)).any()
    return {
        "volcano": partial(volcano, results, names, results.mean_difference, label),
        "markers": partial(markers.dot_plot, results, lower, other),
        "effects": partial(markers.effect_map, results, other),
        "groups": partial(markers.hits_by_group, results, other),
    }


def _of_intervals(results: pd.DataFrame, names: pd.Series) -> Kinds:
    if not _has(results, "effect", "low", "high"):
        return {}
    return {"intervals": partial(intervals.top_intervals, results, names, "shift")}


def _of_features(results: pd.DataFrame) -> Kinds:
    names = results.get("feature", results.index.to_flat_index().to_series())
    effect, label = results.statistic, "statistic"
    if "effect" in results:
        effect, label = results.effect, "shift"
    groups = [name.removeprefix("size_") for name in map(str, results) if name.startswith("size_")]
    if len(groups) > 2:
        centre = "mean" if f"mean_{groups[0]}" in results else "median"
        effect, label = spread_of_centres(results, groups, centre)
    kinds: Kinds = {"volcano": partial(volcano, results, names, effect, label)}
    if len(results) == 1:
        kinds = {"pvalue": partial(single.one_pvalue, results)}
        return _of_intervals(results, names) | kinds
    return kinds | _of_intervals(results, names)


def _of_family(results: pd.DataFrame) -> Kinds:
    if _has(results, "reference", "target", "direction"):
        units = pd.unique(results[["reference", "target"]].to_numpy().ravel())
        return {"connectivity": partial(maps.connectivity, results, list(units))}
    if _has(results, "first", "second", "ses"):
        return {
            "pairs": partial(maps.pair_map, results),
            "volcano": partial(volcano, results, maps.pair_names(results), results.ses, maps.SES),
        }
    if "parameter" in results:
        return {"curve": partial(intervals.family_curve, results)}
    if _has(results, "set", "nes"):
        return {
            "top_sets": partial(sets.top_sets, results),
            "volcano": partial(volcano, results, results["set"], results.nes, sets.NES),
        }
    if _has(results, "group", "feature", "mean_difference"):
        return _of_markers(results)
    return _of_features(results) if "statistic" in results else {}


def kinds_of(results: pd.DataFrame) -> Kinds:
    """None, if these are no results of ours. Each figure has one panel, or none if it is empty."""
    if _has(results, "estimate", "low", "high", "uncorrected_low"):
        if _has(results, "item", "focal", "reference"):
            return {"intervals": partial(intervals.item_intervals, results, len(results))}
        return {"intervals": partial(intervals.covariate_interval, results)}
    if "pvalue" not in results:
        return {}
    if _has(results, "null_mean", "at_floor") and len(results) == 1:
        return {
            "null": partial(single.null_distribution, results.iloc[0], None, "statistic"),
            "pvalue": partial(single.one_pvalue, results),
        }
    tested = results[~np.isnan(results.pvalue.to_numpy(float))]
    kinds = _of_family(tested) | {"qq": partial(quantiles, tested)}
    if _has(results, "ess", "estimate", "standard_error", "n_resamples"):
        kinds |= {name: partial(diagnostic, tested, name) for name in DIAGNOSTICS}
    return kinds
