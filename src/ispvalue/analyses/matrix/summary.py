"""The p-value and the null distribution."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.matrix.options import Settings
from ispvalue.analyses.matrix.reading import Data
from ispvalue.analyses.matrix.sampling import sampler_of
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.margins.matrix.api import MatrixResult, conclude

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


def _lines(result: MatrixResult, shape: tuple[int, ...], settings: Settings) -> list[str]:
    lines = [
        f"{shape[0]:,} species by {shape[1]:,} sites. {settings.statistic} = "
        f"{result.statistic:.6g}, p = {result.pvalue:.3g} ({settings.alternative})."
    ]
    if np.isfinite(result.ses):
        lines.append(
            f"Null mean {result.null_mean:.6g}, standard deviation {result.null_sd:.4g}, "
            f"standardised effect size (SES) {result.ses:.2f}."
        )
    if result.note:
        lines.append(result.note)
    worth = f"{result.n_resamples:,} draws worth {result.ess:,.0f} uniform ones"
    if result.standard_error > 0:
        estimate = f"{result.estimate:.3g} ± {result.standard_error:.2g}"
        return [*lines, f"Uncorrected estimate {estimate}, from {worth}."]
    return [*lines, f"From {worth}."]


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    matrix, sampler = data.matrix, sampler_of(data.matrix, settings)
    result = conclude(matrix, settings.statistic, settings.alternative, sampler, samples)
    lines = _lines(result, matrix.shape, settings)
    return Summary(result.to_frame(), lines, matrix, _null_histogram(samples, result.statistic))
