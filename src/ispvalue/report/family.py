"""What the reports of many tests share."""

import numpy as np
import pandas as pd

from ispvalue.report.figures import BLUE, Plot, new_figure
from ispvalue.report.tables import Table

_TOP_HITS = 25


def evidence(results: pd.DataFrame) -> np.ndarray:
    """−log₁₀ p, also where p itself has underflowed."""
    return -results.log_pvalue.to_numpy() / np.log(10)


def top_hits(results: pd.DataFrame, columns: list[str]) -> Table:
    caption = "The smallest p-values; results.csv has every test."
    if "estimate" in columns:
        caption += " The estimate and its standard error are uncorrected, for diagnosis only."
    return Table("top", caption, results.nsmallest(_TOP_HITS, "log_pvalue")[columns])


def weight_diagnostics(results: pd.DataFrame) -> list[Plot]:
    sampled = results[
        (results.pvalue < 1) & (results.n_resamples > 0) & ~results.get("exact", np.False_)
    ]
    if sampled.empty:
        return []
    figure = new_figure(9, 2.8)
    sizes, errors, shares = figure.subplots(1, 3)
    sizes.hist(100 * sampled.ess / sampled.n_resamples, np.linspace(0, 100.001, 41), color=BLUE)
    sizes.set(xlabel="effective sample size, % of draws", ylabel="tests")
    errors.plot(
        evidence(sampled), 100 * sampled.standard_error / sampled.estimate, ".", ms=3, color=BLUE
    )
    errors.set(xlabel="−log₁₀ p", ylabel="standard error, % of estimate", ylim=(0, None))
    own = 1 - sampled.estimate / sampled.pvalue * sampled.n_resamples / (sampled.n_resamples + 1)
    shares.plot(evidence(sampled), 100 * np.maximum(own, 0), ".", ms=3, color=BLUE)
    shares.set(xlabel="−log₁₀ p", ylabel="observed weight's term, % of p", ylim=(0, None))
    caption = (
        "Weight diagnostics. The p-values are valid whatever these show. Where the standard error "
        "or the observed weight's term is large, more resamples would give more power."
    )
    return [Plot("weights", caption, figure)]
