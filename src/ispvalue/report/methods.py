"""A paragraph on the methods, for a manuscript."""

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


def methods(
    test: str,
    *,
    n_resamples: int,
    proposal: str,
    seed: int,
    correction: str | None = None,
    alpha: float | None = None,
    screen: bool = False,
) -> str:
    """`test` says, in whole sentences, what was tested against which null hypothesis."""
    sampling = (
        "by direct sampling from the null distribution, counting the observed data among the draws"
        if proposal == "direct"
        else "by importance sampling, with the observed data's own weight added"
    )
    sentences = [
        test,
        f"Monte Carlo p-values were computed {sampling}, which makes them valid at any number of "
        f"draws (Harrison, 2012). We used ispvalue {__version__} with n_resamples = "
        f"{n_resamples:,}, the proposal “{proposal}” and seed {seed}.",
    ]
    if correction is not None:
        rate = "false discovery rate" if correction in ("bh", "by") else "family-wise error rate"
        sentences.append(
            f"The {CORRECTION_NAMES[correction]} procedure was used to control the {rate}"
            + ("." if alpha is None else f" at {alpha:g}.")
        )
    if screen:
        sentences.append("Tests that could not be rejected were stopped early and given p = 1.")
    return " ".join(sentences)
