"""The paper's numbers for Darwin's finches."""

import pandas as pd

from ispvalue.paper.finch.options import Settings
from ispvalue.paper.measures import StudySummary
from ispvalue.report.page import Section
from ispvalue.report.tables import Table


def render(summary: StudySummary, settings: Settings, quoted: dict[str, str]) -> Section:
    measures, rows = summary.measures.by_name(), []
    for proposal in ("paper", "auto"):
        for size, n in zip(("small", "large"), settings.n_resamples, strict=True):
            rows.append({"proposal": proposal, "n": n})
            for name, label in (("tilde", "p̃"), ("tilde corrected", "p̃*")):
                key = f"{proposal}/{size}/{name}"
                rows[-1] |= {
                    label: f"{measures[key].value:.2e}",
                    f"{label} (paper)": quoted.get(f"finch/{key}", ""),
                }
            rows[-1]["standard error of p̃"] = f"{measures[f'{proposal}/{size}/tilde'].error:.2e}"
            rows[-1]["cv²"] = f"{measures[f'{proposal}/{size}/cv2'].value:.2f}"
    return Section(
        "Study 5: Darwin's finches",
        [f"The observed statistic is {measures['statistic'].value:.3f}."],
        tables=[
            Table(
                "finch",
                "P-values. The paper's are for n = 10,000 and 1,000,000.",
                pd.DataFrame(rows),
            )
        ],
        notes=summary.stand_ins,
    )
