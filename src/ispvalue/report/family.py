"""What the reports of many tests share.

`results` has a row for each test that was made, with the columns of results.csv.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ispvalue.report.chart import Chart, Charts
from ispvalue.report.style import BLACK, BLUE, GREY, ORANGE
from ispvalue.report.tables import Table

_NAMED = 10
_EVIDENCE = "−log₁₀ p"


def evidence(results: pd.DataFrame) -> np.ndarray:
    """−log₁₀ p, also where p itself has underflowed."""
    return -results.log_pvalue.to_numpy() / np.log(10)


def _flag(results: pd.DataFrame, name: str) -> np.ndarray:
    return results[name].to_numpy(bool) if name in results else np.zeros(len(results), bool)


def imprecise_notes(results: pd.DataFrame) -> list[str]:
    count = _flag(results, "imprecise").sum()
    if not count:
        return []
    return [
        f"Marked imprecise: {count:,} of {len(results):,} p-values. They are valid, but probably "
        "far from the exact p-value. More resamples may bring them closer."
    ]


def top_hits(results: pd.DataFrame, columns: Sequence[str]) -> Table:
    """Every test, from the smallest p-value."""
    shown = [name for name in columns if name != "imprecise"]
    caption = "The tests, from the smallest p-value."
    if _flag(results, "imprecise").any():
        shown.insert(
            shown.index("rejected") + 1 if "rejected" in shown else len(shown), "imprecise"
        )
        caption += " An imprecise p-value is valid, but probably far from the exact one."
    ranked = results.sort_values("log_pvalue", kind="stable")
    return Table("top", caption, ranked[shown], searchable=True)


def _volcano(results: pd.DataFrame, names: ArrayLike, effect: ArrayLike, label: str) -> Chart:
    chart = Chart(label, _EVIDENCE, "Volcano plot", 440, 340, ylim=(0, None))
    x, y, rejected = np.asarray(effect, float), evidence(results), _flag(results, "rejected")
    finite = x[np.isfinite(x)]
    if np.isinf(x).any():
        reach = 1.1 * np.abs(finite).max(initial=0.0) or 1.0
        x, chart.title = np.clip(x, -reach, reach), "Volcano plot, with infinite values at the edge"
    chart.points(x[~rejected], y[~rejected], GREY, "not rejected")
    chart.points(x[rejected], y[rejected], ORANGE, "rejected")
    top = np.argsort(-y, kind="stable")[: min(rejected.sum(), _NAMED) or _NAMED // 2]
    top = top[y[top] > 0]
    chart.names(x[top], y[top], np.asarray(names, object)[top].tolist())
    return chart


def _quantiles(results: pd.DataFrame) -> Chart:
    chart = Chart(f"{_EVIDENCE} expected under the null", _EVIDENCE, "QQ plot", 300, 340)
    chart.xlim = chart.ylim = (0, None)
    expected = -np.log10(np.arange(1, len(results) + 1) / (len(results) + 1))
    chart.points(expected, np.sort(evidence(results))[::-1], BLUE)
    diagonal = [0, expected.max(initial=0.0)]
    chart.line(diagonal, diagonal, BLACK, dashed=True)
    return chart


def overview(
    results: pd.DataFrame,
    names: ArrayLike,
    effect: ArrayLike | None,
    effect_label: str,
    screened: bool = False,
) -> Charts:
    """A volcano plot that names the top hits, if there is an effect to show, and a QQ plot."""
    panels = [] if effect is None else [_volcano(results, names, effect, effect_label)]
    caption = "The p-values, before adjustment for multiple tests. In the QQ plot, tests whose "
    caption += "null hypothesis is true lie on or below the dashed line."
    if screened:
        caption += " Screened tests lie at 0; run without screening to see their p-values."
    return Charts(caption, [*panels, _quantiles(results)])


def weight_diagnostics(results: pd.DataFrame) -> list[Charts]:
    sampled = results[(results.pvalue < 1) & (results.n_resamples > 0) & ~_flag(results, "exact")]
    if sampled.empty:
        return []
    sizes = Chart("effective sample size, % of draws", "tests", width=340, height=240)
    share = np.minimum(100 * sampled.ess / sampled.n_resamples, 100)
    sizes.bars(*np.histogram(share, 40, (0, 100))[::-1], BLUE)
    own = 1 - sampled.estimate / sampled.pvalue * sampled.n_resamples / (sampled.n_resamples + 1)
    panels, imprecise = [sizes], _flag(sampled, "imprecise")
    for label, values in (
        ("standard error, % of estimate", sampled.standard_error / sampled.estimate),
        ("observed weight's term, % of p", np.maximum(own, 0)),
    ):
        chart = Chart(_EVIDENCE, label, width=340, height=240, ylim=(0, None))
        x, y = evidence(sampled), 100 * values.to_numpy()
        chart.points(x[~imprecise], y[~imprecise], BLUE)
        chart.points(x[imprecise], y[imprecise], ORANGE, "imprecise" if imprecise.any() else "")
        panels.append(chart)
    caption = (
        "Weight diagnostics. The p-values are valid whatever these show. Where the standard error "
        "or the observed weight's term is large, more resamples would give more power."
    )
    return [Charts(caption, panels)]
