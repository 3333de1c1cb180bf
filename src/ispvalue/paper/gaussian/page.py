"""The paper's figure 1 and table 3."""

import numpy as np
import pandas as pd

from ispvalue.paper.gaussian.options import Settings
from ispvalue.paper.gaussian.stages import Summary
from ispvalue.report.figures import Plot, legend_key, new_figure
from ispvalue.report.page import Section
from ispvalue.report.style import BLUE, DOUBLE, GREEN, ORANGE
from ispvalue.report.tables import Table

_LABELS = {"hat": "p̂", "hat corrected": "p̂*", "tilde": "p̃", "tilde corrected": "p̃*"}
_PANELS = (r"A. Uncorrected: $\hat p$ and $\tilde p$", r"B. Corrected: $\hat p_*$ and $\tilde p_*$")


def _figure(summary: Summary, settings: Settings) -> Plot:
    means, deviations, sizes = settings.means, settings.deviations, settings.n_resamples
    colours = dict(zip(sizes, np.resize([ORANGE, GREEN, BLUE], len(sizes)), strict=True))
    figure, levels = new_figure(DOUBLE, 4.3), np.linspace(0, 1, summary.cdf.shape[2])
    for corrected, panel in enumerate(np.ravel(figure.subfigures(1, 2, squeeze=False))):
        grid = panel.subplots(len(means), len(deviations), sharex=True, sharey=True, squeeze=False)
        for (mean, deviation, n, _), cdfs in zip(summary.cells, summary.cdf, strict=True):
            axes = grid[means.index(mean), deviations.index(deviation)]
            axes.plot(levels, cdfs[corrected], color=colours[n], linewidth=1)
            axes.plot(levels, cdfs[2 + corrected], color=colours[n], linewidth=1, linestyle="--")
            axes.set(
                title=f"μ = {mean:g}, σ = {deviation:g}", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1]
            )
        for axes in grid.flat:
            axes.plot([0, 1], [0, 1], ":", color="black", linewidth=0.8)
        panel.suptitle(_PANELS[corrected])
        grid[-1, len(deviations) // 2].set_xlabel("α")
        grid[len(means) // 2, 0].set_ylabel("P(p-value ≤ α)")
    keys = [legend_key(f"n = {n:,}", colour) for n, colour in colours.items()]
    for style, label in (
        ("-", r"$\hat p$, $\hat p_*$"),
        ("--", r"$\tilde p$, $\tilde p_*$"),
        (":", "uniform"),
    ):
        keys.append(legend_key(label, style=style))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    caption = (
        "Null distribution functions (the paper's figure 1). "
        "A valid p-value stays on or below the diagonal."
    )
    return Plot("gaussian_cdf", caption, figure)


def render(summary: Summary, settings: Settings, quoted: dict[str, str]) -> Section:
    measures, rows = summary.measures.by_name(), []
    for mean, deviation, n, _ in summary.cells:
        rows.append({"μ": mean, "σ": deviation, "n": int(n)})
        for name, label in _LABELS.items():
            key = f"mean={mean:g},sd={deviation:g},n={int(n)}/{name}/mse"
            rows[-1] |= {
                label: f"{measures[key].value:.2e}",
                f"{label} (paper)": quoted.get(f"gaussian/{key}", ""),
            }
    shares = ", ".join(map(str, settings.draws_per_sample))
    return Section(
        "Study 2: mismatched Gaussians",
        [
            f"The target is N(0, 1) and the proposal N(μ, σ²). Each cell has {settings.draws:,} "
            f"draws of X. As n grows, {shares} of them share an importance sample. "
            "p̂ divides by n and p̃ by the sum of the weights; a star marks the correction."
        ],
        [_figure(summary, settings)],
        [Table("gaussian_mse", "Mean squared errors (the paper's table 3).", pd.DataFrame(rows))],
    )
