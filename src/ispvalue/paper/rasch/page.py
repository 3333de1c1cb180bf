"""The paper's table 2."""

import pandas as pd

from ispvalue.paper.measures import StudySummary
from ispvalue.paper.rasch.options import Settings
from ispvalue.report.page import Section
from ispvalue.report.tables import Table


def render(summary: StudySummary, settings: Settings, quoted: dict[str, str]) -> Section:
    measures = summary.measures.by_name()
    kinds = (("uncorrected", "p̃, uncorrected"), ("corrected", "p̃*, corrected"))
    intervals = [
        (f"{kind}/n={n}", label, str(n)) for kind, label in kinds for n in settings.n_resamples
    ]
    rows = [
        {
            "interval": label,
            "n": n,
            "coverage, %": f"{100 * measures[f'{name}/coverage'].value:.1f}",
            "coverage (paper)": quoted.get(f"rasch/{name}/coverage", ""),
            "median length": f"{measures[f'{name}/length'].value:.2f}",
            "length (paper)": quoted.get(f"rasch/{name}/length", ""),
        }
        for name, label, n in [*intervals, ("wald", "unconditional Wald", "")]
    ]
    return Section(
        "Study 3: Rasch intervals",
        [
            f"{settings.replicates:,} datasets with θ = {settings.theta:g}. The paper does "
            "not give its proposal's components. Ours lie on its grid of 601 points, with equal "
            "shares, and a draw is weighted together with the component that made it."
        ],
        tables=[
            Table("rasch", "95% confidence intervals (the paper's table 2).", pd.DataFrame(rows))
        ],
        notes=summary.stand_ins,
    )
