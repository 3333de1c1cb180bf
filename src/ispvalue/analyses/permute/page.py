"""The report of a family of permutation tests."""

import numpy as np
import pandas as pd

from ispvalue.analyses.features.centres import centre_name
from ispvalue.analyses.features.page import (
    methods_paragraph,
    raw_caption,
    sections,
    sides,
)
from ispvalue.analyses.permute.dots import dot_plot
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.summary import Summary
from ispvalue.core.screening import DECISION_COLUMNS
from ispvalue.report.chart import Charts
from ispvalue.report.family import overview
from ispvalue.report.hits import by_group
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


def _raw_data(summary: Summary, settings: Settings, names: pd.Series) -> Charts:
    hits, groups, centre = summary.hits, list(summary.groups), centre_name(settings.statistic)
    labels, pvalues = np.array(groups, object)[hits.codes], summary.results.pvalue
    panels = [
        by_group(names[row], pvalues[row], values, labels, groups, centre, bool(settings.paired))
        for row, values in zip(hits.rows, hits.values, strict=True)
    ]
    caption = raw_caption(hits.codes.size, summary.sizes.sum())
    return Charts(f"{caption} A bar marks each group's {centre}.", panels)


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
    results, groups = summary.results, summary.tested_groups
    tested, names = results[results.tested], results.feature + " in " + results.group
    label = "mean in the group minus mean in the rest"
    plots = [
        dot_plot(results, groups, settings.alternative == "less"),
        overview(tested, names[results.tested], tested.mean_difference, label, settings.screen),
        _raw_data(summary, settings, names),
    ]
    counts = {
        name: (results.rejected & side).to_numpy().reshape(len(groups), -1).sum(axis=1)
        for name, side in (("higher", results.statistic > 0), ("lower", results.statistic <= 0))
    }
    sizes = summary.sizes[np.isin(summary.groups, groups)]
    frame = pd.DataFrame({"group": groups, "samples": sizes, **counts})
    caption = "The features that are rejected, as higher or lower in a group than in the rest."
    note = (
        "These p-values take the samples as exchangeable and the groups as fixed in advance. Cells "
        "of one donor are not independent, and clusters found in the same data differ by "
        "construction: then the p-values only rank the features."
    )
    columns = ["group", "feature", *DECISION_COLUMNS, *results.columns.intersection(_EFFECTS)]
    return [
        Section("Groups", [note], tables=[Table("groups", caption, frame)]),
        *sections(tested, columns, plots),
    ]


def _comparison(summary: Summary, settings: Settings) -> list[Section]:
    results, groups, centre = summary.results, summary.groups, centre_name(settings.statistic)
    tested = results[results.tested]
    centres = [f"{centre}_{group}" for group in groups]
    effect, label = tested.statistic, f"{settings.statistic}: {' minus '.join(groups)}"
    if settings.all_groups:
        effect = tested[centres].max(axis=1) - tested[centres].min(axis=1)
        label = f"highest minus lowest {centre} of a group"
    plots = [
        overview(tested, tested.feature, effect, label, settings.screen),
        _raw_data(summary, settings, results.feature),
    ]
    sizes = [f"size_{group}" for group in groups] if len(groups) == 2 else []
    shown = centres + sizes if len(groups) <= _MOST_CENTRES else []
    return sections(tested, ["feature", *DECISION_COLUMNS, *shown], plots)


def render(summary: Summary, settings: Settings) -> Report:
    groups, named = summary.groups, f" of {settings.group_column}" if settings.group_column else ""
    if settings.markers:
        title, found = f"Markers of {len(groups):,} groups{named}", _markers(summary, settings)
    else:
        title = " versus ".join(groups) if len(groups) == 2 else f"{len(groups)} groups{named}"
        found = _comparison(summary, settings)
    paragraph = methods_paragraph(_describe_test(summary, settings), settings)
    return Report(f"{title} in {settings.table.name}", summary.lines, found, paragraph)
