"""The sections on many groups, each compared with the rest or with a reference."""

import pandas as pd

from ispvalue.analyses.features.page import sections
from ispvalue.analyses.permute.hits_page import others, raw_data
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.summary import Summary
from ispvalue.core.screening import DECISION_COLUMNS
from ispvalue.report.draw import markers
from ispvalue.report.draw.family import overview
from ispvalue.report.page import Section
from ispvalue.report.tables import Table

_EFFECTS = ["auc", "log2_fold_change", "mean_group", "mean_rest", "nonzero_group", "nonzero_rest"]
_MOST_GROUPS = 30  # in a table without a search


def _caution(summary: Summary, settings: Settings) -> str:
    caution = "These p-values take the samples as exchangeable and the groups as fixed in advance."
    if not settings.aggregate:
        caution += " Cells of one donor are not independent: with several donors, see --aggregate."
    if not summary.reference:
        caution += (
            " Clusters found in the same data differ by construction: then the p-values only rank "
            "the features."
        )
    return caution


def _groups(summary: Summary, settings: Settings) -> Section:
    counts, other = markers.hit_counts(summary.results), others(summary)
    counts.insert(0, "samples", pd.Series(summary.sizes, summary.groups))
    if summary.reference:
        counts = counts.iloc[(-counts.higher - counts.lower).argsort(kind="stable")]
    caption = f"The features that are rejected, as higher or lower in a group than in {other}."
    table = Table("groups", caption, counts.reset_index(names="group"), len(counts) > _MOST_GROUPS)
    figure = markers.hits_by_group(summary.results, other)
    return Section("Groups", [_caution(summary, settings)], [figure], [table])


def marker_sections(summary: Summary, settings: Settings) -> list[Section]:
    results, other = summary.results, others(summary)
    tested, names = results[results.tested], markers.marker_names(results)
    label = markers.difference_label(other)
    plots = [
        markers.effect_map(results, other)
        if summary.reference
        else markers.dot_plot(results, settings.alternative == "less", other),
        *overview(tested, names[results.tested], tested.mean_difference, label, settings.screen),
        raw_data(summary, settings, names),
    ]
    effects = [name for name in _EFFECTS if name in results and results[name].notna().any()]
    columns = ["group", "feature", *DECISION_COLUMNS, *effects]
    return [_groups(summary, settings), *sections(tested, columns, plots)]
