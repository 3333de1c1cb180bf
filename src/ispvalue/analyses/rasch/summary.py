"""The interval and its p-value curve."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.rasch.reading import Data
from ispvalue.analyses.rasch.sampling import mixture_of
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.margins.interval import RaschInterval, conclude

_CURVE_POINTS = 201


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    curve: dict[str, np.ndarray]


def _curve(interval: RaschInterval, unit: float) -> dict[str, np.ndarray]:
    ends = [end for end in (interval.low, interval.high) if np.isfinite(end)] or [0.0]
    margin = (ends[-1] - ends[0]) / 2 or 2 / unit
    thetas = np.linspace(ends[0] - margin, ends[-1] + margin, _CURVE_POINTS)
    return {"theta": thetas, "pvalue": interval.pvalue(thetas)}


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    mixture, level = mixture_of(data, settings), settings.confidence_level
    interval = conclude(data.responses, data.covariate, level, mixture, samples)
    results = {
        field.name: getattr(interval, field.name) for field in fields(interval) if field.repr
    }
    results["pvalue_at_zero"] = interval.pvalue(0.0)
    uncorrected = f"[{interval.uncorrected_low:.4g}, {interval.uncorrected_high:.4g}]"
    lines = [
        f"{100 * level:g}% interval for the effect, in log-odds per unit of the covariate: "
        f"[{interval.low:.4g}, {interval.high:.4g}].",
        f"Estimate {interval.estimate:.4g}. For no effect, p = {results['pvalue_at_zero']:.3g}.",
        f"Uncorrected interval: {'empty' if np.isnan(interval.uncorrected_low) else uncorrected}.",
        *([interval.note] if interval.note else []),
    ]
    return Summary(pd.DataFrame([results]), lines, _curve(interval, mixture.covariate.unit or 1.0))
