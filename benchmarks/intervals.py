"""Intervals for the shift: their time on Golub's genes, and their length beside the exact one."""

import numpy as np
import pandas as pd

from benchmarks.measure import Row, best_of, within
from ispvalue import permutation_test
from tests.interval_truth import DRAWS, exact_mean_interval
from tests.truth import ROOT

GOLUB = ROOT.parent / "shared/data/golub"


def golub(rng):
    if not GOLUB.exists():
        return
    values = pd.read_csv(GOLUB / "expression.csv.gz", index_col=0).T
    labels = pd.read_csv(GOLUB / "labels.csv", index_col=0).iloc[:, 0][values.index]
    x, y = values[labels == "ALL"], values[labels == "AML"]
    for statistic in ("mean", "rank"):
        for together in (False, True):
            options = {"statistic": statistic, "confidence_level": 0.95, "simultaneous": together}
            permutation_test(x.iloc[:, :200], y.iloc[:, :200], rng=rng, **options)  # compiles
            seconds, _ = best_of(
                lambda o=options: permutation_test(x, y, rng=rng, threads=2, **o), 1
            )
            kind = "simultaneous intervals" if together else "intervals"
            yield within(
                f"Golub, 3051 `{statistic}` tests with {kind}, two cores", seconds, 30, "s"
            )


def lengths(rng):
    ratios = []
    for sizes in ((11, 27), (18, 20), (5, 300), (70, 70)):
        for draw in DRAWS.values():
            x, y = (draw(rng, size) for size in sizes)
            for level in (0.8, 0.95, 1 - 1e-4, 1 - 1e-8):
                result = permutation_test(x, y, n_resamples=0, confidence_level=level)
                low, high = exact_mean_interval(x, y, level)
                ratios.append((result.high - result.low) / (high - low))
    yield Row(
        f"Length of {len(ratios)} `mean` intervals, levels 0.8 to 1 − 10⁻⁸",
        f"median {np.median(ratios):.3f} times exact",
        "exact recursion",
        f"{min(ratios):.3f} to {max(ratios):.3f}",
        "1 to 1.03",
        bool(min(ratios) >= 1 - 1e-6 and max(ratios) <= 1.03),
    )


BENCHMARKS = [golub, lengths]
