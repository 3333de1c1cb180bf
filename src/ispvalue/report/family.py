"""What the reports of many tests share.

`results` has a row for each test that was made, with the columns of results.csv.
"""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from ispvalue.report.tables import Table


def evidence(results: pd.DataFrame) -> np.ndarray:
    """−log₁₀ p, also where p itself has underflowed."""
    if "log_pvalue" in results:
        return -results.log_pvalue.to_numpy(float) / np.log(10)
    return -np.log10(np.maximum(results.pvalue.to_numpy(float), np.finfo(float).tiny))


def written_pvalue(depth: float) -> str:
    """From −log₁₀ p, which does not underflow."""
    return f"p = {10**-depth:.2g}" if depth < 300 else f"p = {Decimal(10) ** Decimal(-depth):.2g}"


def flag(results: pd.DataFrame, name: str) -> np.ndarray:
    return results[name].to_numpy(bool) if name in results else np.zeros(len(results), bool)


def sampled(results: pd.DataFrame) -> np.ndarray:
    """The tests whose p-value comes from draws."""
    return ~(flag(results, "exact") | flag(results, "bounded") | flag(results, "screened"))


def settled(results: pd.DataFrame) -> dict[str, int]:
    """How many tests each method settled."""
    screened = flag(results, "screened")
    listed = flag(results, "exact") & ~screened
    bounded = flag(results, "bounded") & ~screened & ~listed
    ways = {"listed": listed, "bounded": bounded, "sampled": sampled(results), "screened": screened}
    return {way: int(tests.sum()) for way, tests in ways.items()}


def how_settled(results: pd.DataFrame) -> str:
    counts = settled(results)
    return (
        f"The tests: {counts['listed']:,} listed (the p-value is exact), {counts['bounded']:,} "
        f"bounded (it is a computed upper bound on the exact one), {counts['sampled']:,} sampled"
        + (f", {counts['screened']:,} stopped by screening." if counts["screened"] else ".")
    )


def spread_of_centres(
    results: pd.DataFrame, groups: Sequence[str], centre: str
) -> tuple[pd.Series, str]:
    """The effect of a test of several groups, and its name."""
    centres = results[[f"{centre}_{group}" for group in groups]]
    return centres.max(axis=1) - centres.min(axis=1), f"highest minus lowest {centre} of a group"


def imprecise_notes(results: pd.DataFrame) -> list[str]:
    imprecise, bounded = flag(results, "imprecise"), flag(results, "bounded")
    if not imprecise.any():
        return []
    mends = {"more resamples": ~bounded, "the staged proposal": bounded}
    mend = " and ".join(words for words, helped in mends.items() if (imprecise & helped).any())
    return [
        f"Marked imprecise: {imprecise.sum():,} of {len(results):,} p-values. They are valid, but "
        f"probably far from the exact ones; {mend} may bring them closer."
    ]


def top_hits(results: pd.DataFrame, columns: Sequence[str]) -> Table:
    """Every test, from the smallest p-value."""
    shown = [name for name in columns if name != "imprecise"]
    caption = "The tests, from the smallest p-value."
    if flag(results, "imprecise").any():
        shown.insert(
            shown.index("rejected") + 1 if "rejected" in shown else len(shown), "imprecise"
        )
        caption += " An imprecise p-value is valid, but probably far from the exact one."
    ranked = results.sort_values("log_pvalue", kind="stable")
    return Table("top", caption, ranked[shown], searchable=True)
