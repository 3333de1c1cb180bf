"""The report of a family of permutation tests."""

import numpy as np

from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.features.centres import centre_name
from ispvalue.analyses.features.page import sections, sides
from ispvalue.analyses.permute.hits_page import raw_data
from ispvalue.analyses.permute.markers_page import marker_sections
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.summary import Summary
from ispvalue.core.screening import DECISION_COLUMNS
from ispvalue.report.draw.family import overview
from ispvalue.report.draw.intervals import top_intervals
from ispvalue.report.family import spread_of_centres
from ispvalue.report.page import Report, Section

_STATISTICS = {  # of independent samples, and of pairs
    "mean": ("the difference of means", "the mean difference"),
    "median": ("the difference of medians", "the median difference"),
    "welch": ("Welch's t", "the paired t"),
    "rank": ("the difference of mean ranks (Mann–Whitney)", "the mean signed rank (Wilcoxon)"),
    "f": ("the one-way F statistic",),
    "kruskal": ("the Kruskal–Wallis statistic",),
}
_MOST_CENTRES = 6  # in the page's table; results.csv has them all


def _compared(summary: Summary, settings: Settings) -> str:
    groups, sizes = summary.groups, summary.sizes
    if settings.each_vs_rest and not summary.reference:
        which = f"Each of {len(groups):,} groups"
        return f"{which} (n = {sizes.sum():,} in all) was compared with the rest"
    if summary.reference:
        is_control, tested = np.isin(groups, summary.reference), summary.tested_groups
        which = f"Each of {len(tested):,} groups" if len(tested) > 1 else f"The group {tested[0]}"
        pooled = ", pooled" * (len(summary.reference) > 1)
        return (
            f"{which} (n = {sizes[~is_control].sum():,} in all) was compared with the reference, "
            f"{' and '.join(summary.reference)} (n = {sizes[is_control].sum():,}{pooled}),"
        )
    listed = [f"{group} (n = {size:,})" for group, size in zip(groups, sizes, strict=True)]
    return f"The groups {', '.join(listed[:-1])} and {listed[-1]} were compared"


def _describe_test(summary: Summary, settings: Settings) -> str:
    groups, compared = summary.groups, _compared(summary, settings)
    features = len(summary.results) // (len(summary.tested_groups) if settings.markers else 1)
    within = settings.paired or settings.strata
    within = f" within each {within}" if within else ""
    test = (
        f"{compared} in each of {features:,} features, by "
        f"{_STATISTICS[settings.statistic][bool(settings.paired)]}, with the group labels "
        f"permuted{within}. The null hypothesis was that a feature's values are exchangeable "
        f"between the groups{within}."
    )
    if settings.all_groups and len(groups) > 2:
        return test
    first = "the group" if settings.markers else groups[0]
    return f"{test} {sides(settings.alternative, f'{first} is higher', f'{first} is lower')}"


def _comparison(summary: Summary, settings: Settings) -> list[Section]:
    results, groups, centre = summary.results, summary.groups, centre_name(settings.statistic)
    tested = results[results.tested]
    centres = [f"{centre}_{group}" for group in groups]
    effect, label = tested.statistic, f"{settings.statistic}: {' minus '.join(groups)}"
    if settings.all_groups:
        effect, label = spread_of_centres(tested, groups, centre)
    sizes = [f"size_{group}" for group in groups] if len(groups) == 2 else []
    shown, intervals = centres + sizes if len(groups) <= _MOST_CENTRES else [], []
    if summary.intervals:
        effect, label = tested.effect, f"shift: {' minus '.join(groups)}"
        intervals = [top_intervals(tested, tested.feature, label, summary.intervals)]
        shown = ["effect", "low", "high", *centres]
    plots = [
        *overview(tested, tested.feature, effect, label, settings.screen),
        *intervals,
        raw_data(summary, settings, results.feature),
    ]
    return sections(tested, ["feature", *DECISION_COLUMNS, *shown], plots)


def _title(summary: Summary, settings: Settings) -> str:
    groups = summary.tested_groups
    counted = f"{len(groups):,} groups" + f" of {settings.group_column}" * bool(
        settings.group_column
    )
    if summary.reference:
        return (
            f"{counted if len(groups) > 1 else groups[0]} versus {' and '.join(summary.reference)}"
        )
    if settings.markers:
        return f"Markers of {counted}"
    return " versus ".join(groups) if len(groups) == 2 else counted


def render(summary: Summary, settings: Settings) -> Report:
    found = (marker_sections if settings.markers else _comparison)(summary, settings)
    test = " ".join([_describe_test(summary, settings), *summary.methods])
    paragraph = family_methods(test, settings, summary.results[summary.results.tested])
    title = f"{_title(summary, settings)} in {settings.table.name}"
    return Report(title, summary.lines, found, paragraph)
