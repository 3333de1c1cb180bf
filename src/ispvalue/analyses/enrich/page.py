"""The report of a gene-set enrichment."""

import pandas as pd

from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.enrich.options import Settings
from ispvalue.analyses.enrich.summary import Summary
from ispvalue.report.draw.family import overview, weight_diagnostics
from ispvalue.report.draw.sets import NES, ranking, running_sums, top_sets
from ispvalue.report.family import how_settled, top_hits
from ispvalue.report.page import Report, Section

_SHOWN = ["set", "size", "statistic", "nes", "pvalue", "pvalue_adjusted", "rejected"]
_EDGE_CHARACTERS = 2_000_000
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
    sums = running_sums(results, summary.running_sums, summary.scores.size)
    sections = [
        Section("Top sets", [_NULL], [top_sets(results), sums]),
        Section(
            "All sets",
            [how_settled(results)],
            overview(results, results["set"], results.nes, NES, settings.screen),
            [top_hits(shown, [*_SHOWN, "leading_edge"])],
        ),
        Section(
            "Diagnostics",
            [],
            [ranking(summary.scores, summary.scored_by), *weight_diagnostics(results)],
        ),
    ]
    paragraph = family_methods(_test(summary, settings), settings, results)
    ranks = settings.ranks
    source = f"{ranks.parent.name}/{ranks.name}" if ranks.stem == "results" else ranks.name
    title = f"Gene sets of {settings.sets.name} in {source.lstrip('/')}"
    return Report(title, summary.lines, sections, paragraph)
