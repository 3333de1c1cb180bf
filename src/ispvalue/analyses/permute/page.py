"""The report of a family of permutation tests."""

from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.summary import Summary
from ispvalue.report.family import overview, top_hits, weight_diagnostics
from ispvalue.report.methods import methods
from ispvalue.report.page import Report, Section

_SHOWN = [
    "feature",
    "statistic",
    "pvalue",
    "pvalue_adjusted",
    "rejected",
    "estimate",
    "standard_error",
    "ess",
]


def render(summary: Summary, settings: Settings) -> Report:
    results = summary.results
    tested = results[results.tested]
    label = f"{settings.statistic}: {' minus '.join(summary.groups)}"
    plots = [
        overview(tested, tested.feature, tested.statistic, label, settings.screen),
        *weight_diagnostics(tested),
    ]
    section = Section("Results", [], plots, [top_hits(tested, _SHOWN)])
    test = f"Group labels were permuted, with the {settings.statistic} statistic."
    paragraph = methods(
        test,
        n_resamples=settings.n_resamples,
        proposal=settings.proposal,
        seed=settings.seed,
        correction=settings.correction,
        alpha=settings.alpha,
        screen=settings.screen,
    )
    return Report(
        f"Permutation tests of {settings.table.name}", summary.lines, [section], paragraph
    )
