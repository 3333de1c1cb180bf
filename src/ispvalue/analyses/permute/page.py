"""The report of a family of permutation tests."""

import pandas as pd

from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.features.centres import centre_name
from ispvalue.analyses.features.page import sections, sides
from ispvalue.analyses.permute.hits_page import raw_data
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.summary import Summary
from ispvalue.core.screening import DECISION_COLUMNS
from ispvalue.report.draw.family import overview
from ispvalue.report.draw.markers import (
    difference_label,
    dot_plot,
    effect_map,
    hit_counts,
    hits_by_group,
    marker_names,
)
from ispvalue.report.family import spread_of_centres
from ispvalue.report.page import Report, Section
from ispvalue.report.tables import Table

_STATISTICS = {  # of independent samples, and of pairs
    "mean": ("the difference of means", "the mean difference"),
    "median": ("the difference of medians", "the median difference"),
    "welch": ("Welch's t", "the paired t"),
    "rank": ("the difference of mean ranks (Mann–Whitney)", "the mean signed rank (Wilcoxon)"),
    "f": ("the one-way F statistic",),
    "kruskal": ("the Kruskal–Wallis statistic",),
}
_EFFECTS = ["auc", "mean_group", "mean_rest", "nonzero_group", "nonzero_rest"]
_MOST_CENTRES = 6  # in the page's table; results.csv has them all


def _describe_test(summary: Summary, settings: Settings) -> str:
    groups, sizes = summary.groups, summary.sizes
    features = len(summary.results) // (len(groups) if settings.each_vs_rest else 1)
    within = settings.paired or settings.strata
    within = f" within each {within}" if within else ""
    if settings.each_vs_rest:
        compared = f"Each of {len(groups):,} groups (n = {sizes.sum():,} in all) "
        compared += "was compared with the rest"
    else:
        listed = [f"{group} (n = {size:,})" for group, size in zip(groups, sizes, strict=True)]
        compared = f"The groups {', '.join(listed[:-1])} and {listed[-1]} were compared"
    test = (
        f"{compared} in each of {features:,} features, by "
        f"{_STATISTICS[settings.statistic][bool(settings.paired)]}, with the group labels "
        f"permuted{within}. The null hypothesis was that a feature's values are exchangeable "
        f"between the groups{within}."
    )
    if settings.all_groups and len(groups) > 2:
        return test
    first = "the group" if settings.each_vs_rest else groups[0]
    return f"{test} {sides(settings.alternative, f'{first} is higher', f'{first} is lower')}"


def _markers(summary: Summary, settings: Settings) -> list[Section]:
    results, groups = summary.results, list(summary.groups)
    tested, names = results[results.tested], marker_names(results)
    label = difference_label("the rest")
    plots = [
        dot_plot(results, settings.alternative == "less"),
        effect_map(results),
        *overview(tested, names[results.tested], tested.mean_difference, label, settings.screen),
        raw_data(summary, settings, names),
    ]
    frame = hit_counts(results).reset_index(names="group")
    frame.insert(1, "samples", pd.Series(summary.sizes, groups)[frame.group].to_numpy())
    caption = "The features that are rejected, as higher or lower in a group than in the rest."
    note = (
        "These p-values take the samples as exchangeable and the groups as fixed in advance. Cells "
        "of one donor are not independent, and clusters found in the same data differ by "
        "construction: then the p-values only rank the features."
    )
    columns = ["group", "feature", *DECISION_COLUMNS, *results.columns.intersection(_EFFECTS)]
    return [
        Section("Groups", [note], [hits_by_group(results)], [Table("groups", caption, frame)]),
        *sections(tested, columns, plots),
    ]


def _comparison(summary: Summary, settings: Settings) -> list[Section]:
    results, groups, centre = summary.results, summary.groups, centre_name(settings.statistic)
    tested = results[results.tested]
    centres = [f"{centre}_{group}" for group in groups]
    effect, label = tested.statistic, f"{settings.statistic}: {' minus '.join(groups)}"
    if settings.all_groups:
        effect, label = spread_of_centres(tested, groups, centre)
    plots = [
        *overview(tested, tested.feature, effect, label, settings.screen),
        raw_data(summary, settings, results.feature),
    ]
    sizes = [f"size_{group}" for group in groups] if len(groups) == 2 else []
    shown = centres + sizes if len(groups) <= _MOST_CENTRES else []
    return sections(tested, ["feature", *DECISION_COLUMNS, *shown], plots)


def render(summary: Summary, settings: Settings) -> Report:
    groups, named = summary.groups, f" of {settings.group_column}" if settings.group_column else ""
    if settings.each_vs_rest:
        title, found = f"Markers of {len(groups):,} groups{named}", _markers(summary, settings)
    else:
        title = " versus ".join(groups) if len(groups) == 2 else f"{len(groups)} groups{named}"
        found = _comparison(summary, settings)
    tested = summary.results[summary.results.tested]
    paragraph = family_methods(_describe_test(summary, settings), settings, tested)
    return Report(f"{title} in {settings.table.name}", summary.lines, found, paragraph)
