"""The figures of any family of tests.

`results` has a row for each test that was made, with the columns of results.csv.
"""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ispvalue.report.draw.marks import legend_above, points, whole_numbers
from ispvalue.report.family import evidence, flag, sampled
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import label, shortened
from ispvalue.report.naming import name_points
from ispvalue.report.style import BLACK, BLUE, DOUBLE, GREY, ORANGE

EVIDENCE = "−log₁₀ p"
_NAMED = 10
_HEIGHT = 3.1


def _volcano(ax: Axes, results: pd.DataFrame, names: ArrayLike, x: np.ndarray, title: str) -> None:
    y, rejected = evidence(results), flag(results, "rejected")
    reach = 1.1 * np.abs(x[np.isfinite(x)]).max(initial=0.0) or 1.0
    x = np.clip(x, -reach, reach)
    if "rejected" in results:
        points(ax, x[~rejected], y[~rejected], GREY, "not rejected", x.size)
        points(ax, x[rejected], y[rejected], ORANGE, "rejected", x.size)
    else:
        points(ax, x, y)
    top = np.lexsort((-np.abs(x), -y))[: min(rejected.sum(), _NAMED) or _NAMED // 2]
    top = top[(y[top] > 0) & ~np.isnan(x[top])]
    name_points(ax, np.column_stack([x, y]), top.tolist(), np.asarray(names, object)[top].tolist())
    # Room for the names.
    ax.set_xmargin(0.1)
    highest = y[np.isfinite(y)].max(initial=1.0)
    ax.set_ylim(-0.02 * highest, 1.15 * highest)
    label(ax, shortened(title, 56), EVIDENCE)
    legend_above(ax)


def volcano(results: pd.DataFrame, names: ArrayLike, effect: ArrayLike, title: str) -> Panels:
    x = np.asarray(effect, float)
    caption = "The p-values against the effects, before adjustment for multiple tests."
    caption += " Infinite effects are drawn at the edge." * bool(np.isinf(x).any())
    draw = partial(_volcano, results=results, names=names, x=x, title=title)
    return Panels("volcano", caption, [draw], height=_HEIGHT)


def _quantiles(ax: Axes, results: pd.DataFrame) -> None:
    expected = -np.log10(np.arange(1, len(results) + 1) / (len(results) + 1))
    points(ax, expected, np.sort(evidence(results))[::-1])
    diagonal = [0, expected.max(initial=0.0)]
    ax.plot(diagonal, diagonal, "--", color=BLACK, linewidth=0.8, label="uniform")
    label(ax, f"{EVIDENCE} expected under the null", EVIDENCE)
    legend_above(ax)


def quantiles(results: pd.DataFrame, screened: bool = False) -> Panels:
    caption = "QQ plot. Tests whose null hypothesis is true lie on or below the dashed line."
    if screened:
        caption += " Screened tests lie at 0; run without screening to see their p-values."
    return Panels("qq", caption, [partial(_quantiles, results=results)], height=_HEIGHT)


def overview(
    results: pd.DataFrame,
    names: ArrayLike,
    effect: ArrayLike | None,
    effect_label: str,
    screened: bool = False,
) -> list[Panels]:
    """A volcano plot that names the top hits, if there is an effect to show, and a QQ plot."""
    first = [] if effect is None else [volcano(results, names, effect, effect_label)]
    return [*first, quantiles(results, screened)]


def _sample_sizes(ax: Axes, results: pd.DataFrame) -> None:
    share = np.minimum(100 * results.ess / results.n_resamples, 100)
    ax.stairs(*np.histogram(share, 40, (0, 100)), fill=True, color=BLUE)
    ax.yaxis.set_major_locator(whole_numbers())
    label(ax, "effective sample size, % of draws", "tests")


def _against_evidence(ax: Axes, results: pd.DataFrame, shares: pd.Series, title: str) -> None:
    x, y, imprecise = evidence(results), 100 * shares.to_numpy(), flag(results, "imprecise")
    points(ax, x[~imprecise], y[~imprecise], BLUE, among=x.size)
    points(ax, x[imprecise], y[imprecise], ORANGE, "imprecise", x.size)
    ax.update_datalim([(0, 0)])
    label(ax, EVIDENCE, title)
    legend_above(ax)


def _errors(ax: Axes, results: pd.DataFrame) -> None:
    shares = results.standard_error / results.estimate
    _against_evidence(ax, results, shares, "standard error, % of estimate")


def _observed_weights(ax: Axes, results: pd.DataFrame) -> None:
    drawn = results.estimate * results.n_resamples / (results.n_resamples + 1)
    shares = (1 - drawn / results.pvalue).clip(lower=0)
    _against_evidence(ax, results, shares, "observed weight, % of p")


DIAGNOSTICS = {"ess": _sample_sizes, "error": _errors, "weight": _observed_weights}


def _with_draws(results: pd.DataFrame) -> pd.DataFrame:
    return results[sampled(results) & (results.n_resamples > 0) & (results.pvalue < 1)]


def diagnostic(results: pd.DataFrame, name: str) -> Panels:
    """One panel of `weight_diagnostics`."""
    drawn = _with_draws(results)
    return Panels(name, "", [partial(DIAGNOSTICS[name], results=drawn)] if len(drawn) else [])


def weight_diagnostics(results: pd.DataFrame) -> list[Panels]:
    """Of the sampled tests; none if there are none."""
    drawn = _with_draws(results)
    caption = (
        f"Weight diagnostics of {len(drawn):,} sampled p-values, which are valid whatever these "
        "show. Where the standard error or the observed weight's term is large, more resamples "
        "would give more power."
    )
    draws = [partial(draw, results=drawn) for draw in DIAGNOSTICS.values()]
    return [Panels("diagnostics", caption, draws, DOUBLE, 2.1, 3)] if len(drawn) else []
