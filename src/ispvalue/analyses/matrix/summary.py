"""The p-value and the null distribution."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from ispvalue.analyses.matrix.options import Settings
from ispvalue.analyses.matrix.reading import Data
from ispvalue.analyses.matrix.sampling import sampler_of
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.margins.matrix import conclude

_HISTOGRAM_BARS = 60


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    matrix: np.ndarray
    null: dict[str, np.ndarray]


def _null_histogram(samples: dict[str, np.ndarray], observed: float) -> dict[str, np.ndarray]:
    values = samples["statistic"] if samples["statistic"].size else np.array([observed])
    log_weights = samples["log_weight"] if samples["statistic"].size else np.zeros(1)
    # Bars are a whole number of steps wide, or a statistic on a lattice would look like a comb.
    gaps = np.diff(np.unique(values))
    step = gaps[gaps > 1e-9].min(initial=np.inf) if np.ptp(values) > 1e-9 else 1.0
    width = step * max(1, np.ceil(np.ptp(values) / step / _HISTOGRAM_BARS))
    edges = np.arange(values.min() - step / 2, values.max() + width, width)
    mass, _ = np.histogram(values, edges, weights=np.exp(log_weights - log_weights.max()))
    return {"edges": edges, "mass": mass / mass.sum()}


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    matrix, sampler = data.matrix, sampler_of(data.matrix, settings)
    result = conclude(matrix, settings.statistic, settings.alternative, sampler, samples)
    lines = [
        f"{matrix.shape[0]} rows by {matrix.shape[1]} columns. {settings.statistic} = "
        f"{result.statistic:.6g}, p = {result.pvalue:.3g} ({settings.alternative}).",
        f"Uncorrected estimate {result.estimate:.3g} ± {result.standard_error:.2g}, from "
        f"{result.n_resamples:,} draws worth {result.ess:,.0f} uniform ones.",
    ]
    if sampler.frame.cells.size == 0:
        lines.append("No other matrix has these margins.")
    results = {name: np.array([value]) for name, value in asdict(result).items()}
    null = _null_histogram(samples, result.statistic)
    return Summary(pd.DataFrame(results), lines, matrix, null)
