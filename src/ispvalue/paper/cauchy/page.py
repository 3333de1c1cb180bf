"""The paper's table 1."""

import pandas as pd

from ispvalue.paper.cauchy.options import Settings
from ispvalue.paper.measures import StudySummary
from ispvalue.report.page import Section
from ispvalue.report.tables import Table

_LABELS = {
    "direct": "p̄, direct",
    "direct corrected": "p̄*, direct, corrected",
    "uncorrected": "p̂, weighted",
    "corrected": "p̂*, weighted, corrected",
    "wald": "q̂, Wald limit",
    "auto": "p̂*, auto proposal",
}


def render(summary: StudySummary, settings: Settings, quoted: dict[str, str]) -> Section:
    measures, counts, powers = summary.measures.by_name(), [], []
    for name, label in _LABELS.items():
        powers.append({"p-value": label})
        for n in settings.n_resamples:
            prefix, row = f"{name}/n={n}", {"p-value": label, "n": n}
            for title, ours in (("correct", "found"), ("incorrect", "incorrect")):
                measure = measures[f"{prefix}/{ours}"]
                row[title] = round(measure.value * measure.trials)
                row[f"{title} (paper)"] = quoted.get(f"cauchy/{prefix}/{title}", "")
            counts.append(row)
            powers[-1][f"n = {n}"] = f"{measures[f'{prefix}/correct'].value:.3f}"
    alternatives = settings.alternatives + settings.extra_alternatives
    return Section(
        "Study 1: many permutation tests",
        [
            f"Median tests of {settings.tests:,} Cauchy datasets, {settings.alternatives} of "
            f"them shifted, rejected at p ≤ {settings.threshold:g}."
        ],
        tables=[
            Table("cauchy", "Rejections (the paper's table 1).", pd.DataFrame(counts)),
            Table(
                "cauchy_power",
                f"Power, over {alternatives:,} shifted datasets.",
                pd.DataFrame(powers),
            ),
        ],
    )
