"""The fixed-margin test of a binary matrix."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from ispvalue.analysis.common import Settings, read_options
from ispvalue.core.choices import MAX_MATRIX_CELLS
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.io.matrices import read_binary
from ispvalue.io.store import Record
from ispvalue.margins.frame import as_binary
from ispvalue.margins.matrix import UniformSampler, choose_sampler, conclude

_HISTOGRAM_BARS = 60


def prepare(settings: Settings) -> Record:
    grid = read_binary(Path(settings["matrix"]), read_options(settings), MAX_MATRIX_CELLS)
    matrix = as_binary(settings["matrix"], grid.values, MAX_MATRIX_CELLS)
    return {"matrix": matrix, "rows": grid.names(0), "columns": grid.names(1)}


def _sampler(matrix: np.ndarray, settings: Settings) -> UniformSampler:
    key = root_key(settings["seed"])
    return choose_sampler(matrix.sum(axis=1), matrix.sum(axis=0), settings["proposal"], key)


def sample(data: Record, settings: Settings, chunk: Chunk) -> Record:
    draws = chunk.of(settings["n_resamples"])
    return _sampler(data["matrix"], settings).sample(settings["statistic"], draws, chunk.workers)


def _null_histogram(samples: Record, observed: float) -> Record:
    values = samples["statistic"] if samples["statistic"].size else np.array([observed])
    log_weights = samples["log_weight"] if samples["statistic"].size else np.zeros(1)
    # Bars are a whole number of steps wide, or a statistic on a lattice would look like a comb.
    gaps = np.diff(np.unique(values))
    step = gaps[gaps > 1e-9].min(initial=np.inf) if np.ptp(values) > 1e-9 else 1.0
    width = step * max(1, np.ceil(np.ptp(values) / step / _HISTOGRAM_BARS))
    edges = np.arange(values.min() - step / 2, values.max() + width, width)
    mass, _ = np.histogram(values, edges, weights=np.exp(log_weights - log_weights.max()))
    return {"edges": edges, "mass": mass / mass.sum()}


def summarise(data: Record, samples: Record, settings: Settings) -> Record:
    matrix, sampler = data["matrix"], _sampler(data["matrix"], settings)
    result = conclude(matrix, settings["statistic"], settings["alternative"], sampler, samples)
    lines = [
        f"{matrix.shape[0]} rows by {matrix.shape[1]} columns. {settings['statistic']} = "
        f"{result.statistic:.6g}, p = {result.pvalue:.3g} ({settings['alternative']}).",
        f"Uncorrected estimate {result.estimate:.3g} ± {result.standard_error:.2g}, from "
        f"{result.n_resamples:,} draws worth {result.ess:,.0f} uniform ones.",
    ]
    if sampler.frame.cells.size == 0:
        lines.append("No other matrix has these margins.")
    results = {name: np.array([value]) for name, value in asdict(result).items()}
    null = _null_histogram(samples, result.statistic)
    return {"results": results, "lines": lines, "matrix": matrix, "null": null}
