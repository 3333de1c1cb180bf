"""The report of a fixed-margin test."""

from ispvalue.analyses.matrix.options import Settings
from ispvalue.analyses.matrix.summary import Summary
from ispvalue.report.draw.single import null_distribution, pattern
from ispvalue.report.methods import methods
from ispvalue.report.page import Report, Section
from ispvalue.report.tables import Table

_STATISTICS = {
    "s2": "the mean squared number of sites that two species share",
    "c_score": "the C-score",
    "checkerboard": "the number of pairs of species that never occur together",
    "nestedness": "the number of absences from sites richer than a species' poorest site",
    "nodf": "NODF",
}
_TAILS = {"greater": "in its upper tail", "less": "in its lower tail", "two-sided": "in both tails"}


def render(summary: Summary, settings: Settings) -> Report:
    null = null_distribution(summary.results.iloc[0], summary.null, settings.statistic)
    # With no draw in the tail, an estimate of 0 with an error of 0 would mislead.
    hidden = ["note", *(["estimate", "standard_error"] if summary.results.at_floor[0] else [])]
    table = Table.of_one_result(summary.results.drop(columns=hidden))
    test = (
        f"We tested {_STATISTICS[settings.statistic]}, {_TAILS[settings.alternative]}, against "
        "the uniform distribution on all presence–absence matrices with the observed species and "
        "site totals (the fixed–fixed null model). The standardised effect size is the observed "
        "value minus the null mean, over the null standard deviation, both from the weighted draws."
    )
    return Report(
        f"Fixed-margin test of {settings.matrix.name}",
        summary.lines,
        [Section("Results", [], [pattern(summary.matrix), null], [table])],
        methods(
            test, n_resamples=settings.n_resamples, proposal=settings.proposal, seed=settings.seed
        ),
    )
