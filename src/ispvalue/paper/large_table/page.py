"""The paper's figures 2 and 3, and its numbers for the 52 × 102 table."""

import numpy as np
import pandas as pd

from ispvalue.paper.large_table.options import Settings
from ispvalue.paper.large_table.stages import Summary
from ispvalue.report.figures import Plot, new_figure
from ispvalue.report.page import Section
from ispvalue.report.style import BLUE, GREY, ORANGE, SINGLE
from ispvalue.report.tables import Table

_ROWS = {
    "X1/statistic": "t(X1)",
    "X2/statistic": "t(X2)",
    "exact p": "exact p",
    "direct p": "p̄, direct sampling",
    "tilde": "p̃",
    "hat": "p̂",
    "X1/weight": "w(X1)",
    "X2/weight": "w(X2)",
    "X1/tilde corrected": "p̃* of X1",
    "X1/hat corrected": "p̂* of X1",
    "X2/tilde corrected": "p̃* of X2",
    "X1/implied": "p̃* of X1, computed from the paper's p̃",
    "X2/implied": "p̃* of X2, computed from the paper's p̃",
    "cv2": "cv², estimated",
    "exact cv2": "cv², exact",
    "ess": "effective sample size",
    "uncorrected size": "type I error of p̃ at 0.05",
    "corrected size": "type I error of p̃* at 0.05",
}
# The paper's values for one run of quantities that differ too much between runs to be claims.
_ERRATIC = {
    "tilde": "0.068 ± 0.013",
    "hat": "0.066 ± 0.014",
    "X1/tilde corrected": "0.068",
    "X1/hat corrected": "0.066",
    "X2/tilde corrected": "0.3907",
    "cv2": "20249",
    "ess": "988",
}


def _trajectory(paths: dict[str, np.ndarray], exact: float, others: int) -> Plot:
    figure = new_figure(SINGLE, 3)
    axes = figure.subplots()
    thin = axes.plot(paths["n"], paths["corrected"].T, color=GREY, linewidth=0.4)
    thin[0].set_label(r"$\tilde p_*$ of one X")
    axes.plot(paths["n"], paths["mean"], color=BLUE, linewidth=2.5, label=f"mean of {others:,}")
    axes.plot(paths["n"], paths["uncorrected"], color="black", label=r"$\tilde p$")
    axes.axhline(exact, color="black", linestyle="--", label="exact p")
    axes.set(
        xscale="log",
        xlabel="importance samples, n",
        ylabel="p-value",
        ylim=(0, 1.01),
        xlim=paths["n"][[0, -1]],
    )
    figure.legend(loc="outside upper center", ncols=4, columnspacing=1, handlelength=1.5)
    caption = "One growing sample, and many X with the same statistic (the paper's figure 2)."
    return Plot("table_trajectory", caption, figure)


def _cdf(pvalues: dict[str, np.ndarray], n: int) -> Plot:
    figure = new_figure(SINGLE, 3)
    axes = figure.subplots()
    axes.ecdf(pvalues["uncorrected"], color=ORANGE, linestyle="--", label=r"$\tilde p$")
    axes.ecdf(pvalues["corrected"], color=BLUE, label=r"$\tilde p_*$")
    axes.plot([0, 1], [0, 1], ":", color="black", label="uniform")
    axes.set(xlabel="α", ylabel="P(p-value ≤ α)", xlim=(0, 1), ylim=(0, 1), aspect="equal")
    figure.legend(loc="outside upper center", ncols=3)
    return Plot(
        "table_cdf", f"Null distribution functions at n = {n:,} (the paper's figure 3).", figure
    )


def render(summary: Summary, settings: Settings, quoted: dict[str, str]) -> Section:
    measures = summary.measures.by_name()
    printed = {f"table/{name}": value for name, value in _ERRATIC.items()} | quoted
    rows = [
        (
            label,
            measures[name].value,
            measures[name].error or np.nan,
            printed.get(f"table/{name}", ""),
        )
        for name, label in _ROWS.items()
    ]
    frame = pd.DataFrame(rows, columns=["quantity", "ours", "standard error", "paper"])
    return Section(
        "Study 4: the 52 × 102 table",
        [
            f"Chen's sampler, with {settings.n_resamples:,} draws. Its weights are so uneven "
            "that p̃, p̂ and the estimated cv² differ widely between runs, and their standard "
            "errors mislead. That is the paper's point, so those values need not match."
        ],
        [
            _trajectory(summary.trajectory, measures["exact p"].value, settings.other_observations),
            _cdf(summary.cdf, settings.cdf_resamples),
        ],
        [
            Table(
                "table",
                "The numbers that the paper quotes. Its type I error is in per cent.",
                frame,
            )
        ],
    )
