"""The report on pairs of rows."""

from ispvalue.analyses.cooccur.options import Settings
from ispvalue.analyses.cooccur.summary import Summary
from ispvalue.analyses.decisions import family_methods
from ispvalue.report.draw.family import overview, weight_diagnostics
from ispvalue.report.draw.maps import SES, pair_map, pair_names
from ispvalue.report.draw.overlaps import overlaps
from ispvalue.report.family import top_hits
from ispvalue.report.page import Report, Section

_SHOWN = [
    *("first", "second", "count", "expected", "ses", "pvalue", "pvalue_adjusted", "rejected"),
    *("first_sum", "second_sum"),
]
_SIDES = {
    "two-sided": "co-occurrence and exclusivity (two-sided)",
    "greater": "co-occurrence",
    "less": "exclusivity",
}
_MEANING = (
    "A rejection says that the margins do not explain a pair's overlap. It shows no interaction: "
    "groups among the samples cause the same, and one strong pattern distorts the other pairs."
)


def _methods(summary: Summary, settings: Settings) -> str:
    rows, columns = summary.shape
    within = f", within each of {len(summary.stratum_names):,} strata of {settings.strata}"
    test = (
        f"In a binary matrix of {rows:,} rows and {columns:,} columns, we tested "
        f"{len(summary.results):,} pairs of rows for {_SIDES[settings.alternative]}, by the number "
        "of columns that they share. The null hypothesis was the uniform law on all matrices with "
        f"the observed row and column sums{within * bool(settings.strata)}. Draws came from Markov "
        "chains that were annealed from a hub, itself reached backwards from the data, so validity "
        "does not rest on their mixing."
    )
    return family_methods(test, settings)


def render(summary: Summary, settings: Settings) -> Report:
    results = summary.results
    volcano, quantiles = overview(results, pair_names(results), results.ses, SES, settings.screen)
    hits = overlaps(results.iloc[summary.top], summary.patterns, summary.stratum_names)
    table = top_hits(results, _SHOWN)
    sections = [
        Section("Results", [_MEANING], [pair_map(results)], [table]),
        Section("Top hits", [], [hits]),
        Section("Diagnostics", [], [volcano, quantiles, *weight_diagnostics(results)]),
    ]
    title = f"Pairs in {settings.matrix.absolute().name}"
    return Report(title, summary.lines, sections, _methods(summary, settings))
