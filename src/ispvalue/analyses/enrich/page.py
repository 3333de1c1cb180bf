"""The report of a gene-set enrichment."""

import numpy as np
import pandas as pd

from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.enrich.options import Settings
from ispvalue.analyses.enrich.summary import Summary
from ispvalue.report.chart import Chart, Charts
from ispvalue.report.family import overview, top_hits, weight_diagnostics
from ispvalue.report.hits import hit_chart
from ispvalue.report.page import Report, Section
from ispvalue.report.style import BLACK, BLUE, GREY, ORANGE, shortened

_SHOWN = ["set", "size", "statistic", "nes", "pvalue", "pvalue_adjusted", "rejected"]
_MOST_LISTED, _EDGE_CHARACTERS = 10, 2_000_000
_NULL = (
    "The null hypothesis is that a set is placed in the ranking like a random set of its size. "
    "This ignores correlation between genes: a set of co-regulated genes can be rejected although "
    "nothing differs between the samples."
)
_SIDES = {
    "two-sided": "conditional on the sign of the score",
    "greater": "for the largest rise of the running sum",
    "less": "for the largest fall of the running sum",
}


def _running_sums(summary: Summary) -> Charts:
    panels, genes = [], summary.scores.size
    for row, curve in summary.running_sums.groupby("row"):
        result = summary.results.iloc[row]
        chart = hit_chart(result["set"], result.pvalue, "rank", "running sum")
        chart.title += f", NES = {result.nes:.2f}".replace("-", "−")
        ranks, edge = curve["rank"].to_numpy(), curve["rank"][curve.leading]
        if edge.size:
            chart.band(*((0, edge.max()) if result.statistic > 0 else (edge.min() - 1, genes)))
        heights = np.r_[0, curve[["before", "after"]].to_numpy().ravel(), 0]
        chart.rule(y=0, colour=GREY)
        chart.line(np.r_[0, np.column_stack([ranks - 1, ranks]).ravel(), genes], heights, BLUE)
        chart.rug(ranks, BLACK)
        chart.xlim = (0, genes)
        chart.ylim = (
            heights.min() - 0.15 * np.ptp(heights),
            heights.max() + 0.05 * np.ptp(heights),
        )
        panels.append(chart)
    caption = (
        "The sets with the smallest p-values. Going down the ranking, the sum rises at each of the "
        "set's genes, which the strokes mark, and falls at all others. The leading edge is shaded."
    )
    return Charts(caption, panels)


def _effects(results: pd.DataFrame) -> Charts:
    known = results.dropna(subset="nes")
    top = known.groupby(known.nes > 0).head(_MOST_LISTED).sort_values("nes")
    chart = Chart("NES", "", width=720, height=90 + 18 * len(top), ylim=(-1, len(top)))
    chart.yticks = {place: shortened(name, 55) for place, name in enumerate(top["set"])}
    chart.rule(x=0, colour=BLACK)
    for rejected, colour, label in ((False, GREY, "not rejected"), (True, ORANGE, "rejected")):
        places = np.flatnonzero(top.rejected == rejected)
        nes = top.nes.to_numpy()[places]
        stems = np.column_stack([0 * nes, nes, np.nan * nes]).ravel()
        chart.line(stems, np.repeat(places, 3), colour)
        chart.points(nes, places, colour, label)
    caption = (
        "Normalised scores of the sets with the smallest p-values in each direction. Those to the "
        "right lie towards the top of the ranking."
    )
    return Charts(caption, [chart])


def _ranking(summary: Summary) -> Charts:
    chart = Chart("rank", "score", width=440, height=220)
    chart.rule(y=0, colour=GREY)
    chart.line(np.arange(1, summary.scores.size + 1), summary.scores, BLUE)
    return Charts(f"The genes, ranked by {summary.scored_by}.", [chart])


def _leading_edges(results: pd.DataFrame) -> pd.Series:
    """Whole, so that a search finds a gene's sets, until the page would grow too large."""
    edges = results.leading_edge.str.replace(";", ", ")
    return edges.where(edges.str.len().cumsum() <= _EDGE_CHARACTERS, "see results.csv")


def _test(summary: Summary, settings: Settings) -> str:
    statistic = (
        f"the difference between the mean scores inside and outside it, {settings.alternative}"
    )
    if settings.statistic == "es":
        statistic = (
            f"the enrichment score of GSEA (Subramanian et al., 2005) with weight "
            f"{settings.weight:g}, {_SIDES[settings.alternative]}"
        )
    return (
        f"{summary.scores.size:,} genes were ranked by {summary.scored_by}. Each of the "
        f"{len(summary.results):,} sets with {settings.min_size} to {settings.max_size} ranked "
        f"genes was compared with random sets of its size by {statistic}."
    )


def render(summary: Summary, settings: Settings) -> Report:
    results = summary.results
    shown = results.assign(leading_edge=_leading_edges(results))
    plots = [overview(results, results["set"], results.nes, "NES", settings.screen)]
    sections = [
        Section("Top sets", [_NULL], [_effects(results), _running_sums(summary)]),
        Section(
            "All sets",
            [],
            plots,
            [top_hits(shown, [*_SHOWN, "leading_edge"])],
        ),
        Section("Diagnostics", [], [_ranking(summary), *weight_diagnostics(results)]),
    ]
    paragraph = family_methods(_test(summary, settings), settings)
    ranks = settings.ranks
    source = f"{ranks.parent.name}/{ranks.name}" if ranks.stem == "results" else ranks.name
    title = f"Gene sets of {settings.sets.name} in {source.lstrip('/')}"
    return Report(title, summary.lines, sections, paragraph)
