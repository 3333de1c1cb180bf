"""A paragraph on the methods, for a manuscript."""

from collections.abc import Mapping

from ispvalue import __version__

CITATION = (
    "Harrison, M. T. (2012). Conservative hypothesis tests and confidence intervals using "
    "importance sampling. Biometrika 99(1), 57–69. doi:10.1093/biomet/asr079"
)
CORRECTION_NAMES = {
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "bh": "Benjamini–Hochberg",
    "by": "Benjamini–Yekutieli",
}
_LISTED = "the exact p-value was computed, by listing or counting the distinct arrangements."
_BOUNDED = (
    "the p-value is a computed upper bound on the exact permutation p-value, from numerical "
    "inversion of the statistic's tilted transform. It is valid, and has no Monte Carlo error."
)


def _monte_carlo(proposal: str) -> str:
    sampling = (
        "by direct sampling from the null distribution, counting the observed data among the draws"
        if proposal == "direct"
        else "by importance sampling, with the observed data's own weight added"
    )
    return (
        f"Monte Carlo p-values were computed {sampling}, which makes them valid at any number of "
        "draws (Harrison, 2012)."
    )


def _for_tests(count: int, total: int) -> str:
    if count == total:
        return "For the test" if total == 1 else f"For all {total:,} tests"
    return f"For {count:,} of the {total:,} tests"


def methods(
    test: str,
    *,
    n_resamples: int,
    proposal: str,
    seed: int,
    correction: str | None = None,
    alpha: float | None = None,
    screen: bool = False,
    settled: Mapping[str, int] | None = None,
) -> str:
    """`test` says, in whole sentences, what was tested against which null hypothesis.

    `settled` counts the tests by method, as `report.family.settled` does. Without it, all were
    sampled.
    """
    ways = {"listed": _LISTED, "bounded": _BOUNDED, "sampled": _monte_carlo(proposal)}
    sentences, software = [test], f"We used ispvalue {__version__}"
    if settled is None:
        sentences.append(ways["sampled"])
    else:
        total = sum(settled.values())
        sentences += [
            f"{_for_tests(settled[way], total)}, {words}"
            for way, words in ways.items()
            if settled[way]
        ]
    # A test that screening stopped may have drawn.
    if settled is None or settled["sampled"] or settled["screened"]:
        software += (
            f" with n_resamples = {n_resamples:,}, the proposal “{proposal}” and seed {seed}"
        )
    sentences.append(f"{software}.")
    if correction is not None:
        rate = "false discovery rate" if correction in ("bh", "by") else "family-wise error rate"
        sentences.append(
            f"The {CORRECTION_NAMES[correction]} procedure was used to control the {rate}"
            + ("." if alpha is None else f" at {alpha:g}.")
        )
    if screen:
        count = f" ({settled['screened']:,})" if settled else ""
        sentences.append(
            f"Tests that could not be rejected{count} were stopped early and given p = 1."
        )
    return " ".join(sentences)
