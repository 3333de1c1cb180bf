"""The Rasch interval of a covariate's effect."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from ispvalue.analysis.common import Settings, read_options
from ispvalue.core.choices import MAX_RASCH_CELLS
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.io.matrices import read_binary, read_covariate
from ispvalue.io.store import Record
from ispvalue.margins.frame import as_binary
from ispvalue.margins.mixture import Mixture, make_mixture
from ispvalue.margins.rasch import RaschInterval, conclude

_CURVE_POINTS = 201


def prepare(settings: Settings) -> Record:
    options = read_options(settings)
    covariate_options = replace(options, sheet=settings["covariate_sheet"])
    grid = read_binary(Path(settings["responses"]), options, MAX_RASCH_CELLS)
    return {
        "responses": as_binary(settings["responses"], grid.values, MAX_RASCH_CELLS),
        "covariate": read_covariate(Path(settings["covariate"]), covariate_options, grid),
    }


def _mixture(data: Record, settings: Settings) -> Mixture:
    margins = data["responses"].sum(axis=1), data["responses"].sum(axis=0)
    return make_mixture(
        *margins, data["covariate"], settings["proposal"], root_key(settings["seed"])
    )


def sample(data: Record, settings: Settings, chunk: Chunk) -> Record:
    return _mixture(data, settings).sample(chunk.of(settings["n_resamples"]), chunk.workers)


def _curve(interval: RaschInterval, unit: float) -> Record:
    ends = [end for end in (interval.low, interval.high) if np.isfinite(end)] or [0.0]
    margin = (ends[-1] - ends[0]) / 2 or 2 / unit
    thetas = np.linspace(ends[0] - margin, ends[-1] + margin, _CURVE_POINTS)
    return {"theta": thetas, "pvalue": interval.pvalue(thetas)}


def summarise(data: Record, samples: Record, settings: Settings) -> Record:
    mixture, level = _mixture(data, settings), settings["confidence_level"]
    interval = conclude(data["responses"], data["covariate"], level, mixture, samples)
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
    return {
        "results": {name: np.array([value]) for name, value in results.items()},
        "lines": lines,
        "curve": _curve(interval, mixture.unit or 1.0),
    }
