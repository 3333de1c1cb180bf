from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import named_generator, root_key
from ispvalue.io.covariates import read_covariate
from ispvalue.io.grid import Grid
from ispvalue.io.reading import ReadOptions
from ispvalue.margins.rasch.interval import tilted_sample
from ispvalue.margins.rasch.mixture import make_mixture
from ispvalue.margins.rasch.sheet import make_sheet
from ispvalue.paper.measures import Measure, Measures, StudySummary, proportion
from ispvalue.paper.rasch.covariates import covariates_csv
from ispvalue.paper.rasch.options import Settings
from ispvalue.paper.rasch.wald import wald_interval

_ALPHA = 0.05
_PAPER_REPLICATES = 1000


@dataclass(frozen=True)
class Data:
    covariate: np.ndarray
    responses: np.ndarray


def prepare(settings: Settings) -> Data:
    baseline = settings.kappa + np.add.outer(settings.alpha, settings.beta)
    if settings.nu_file:
        like = Grid(Path("the study"), baseline, None, None, [])
        covariate = read_covariate(settings.nu_file, ReadOptions(), like)
    else:
        covariate = np.loadtxt(covariates_csv(settings.seed).splitlines(), delimiter=",")
    if covariate.shape != baseline.shape:
        raise InputError("rasch.alpha and rasch.beta need 200 and 10 values, unless nu_file is set")
    noise = named_generator(settings.seed, "rasch").logistic(
        size=(settings.replicates, *baseline.shape)
    )
    responses = noise < baseline + settings.theta * covariate
    return Data(covariate, responses.astype(np.uint8))


def _names(settings: Settings) -> list[str]:
    kinds = ("uncorrected", "corrected")
    return ["wald", *(f"{kind}/n={n}" for n in settings.n_resamples for kind in kinds)]


def _intervals(data: Data, settings: Settings, replicate: int) -> list[tuple[float, float]]:
    """In the order of `_names`. The smaller samples are the first draws of the largest."""
    responses, covariate = data.responses[replicate], data.covariate
    key = root_key(named_generator(settings.seed, "rasch", replicate))
    mixture = make_mixture(make_sheet(responses, key), covariate, "paper", key)
    observed, unit = mixture.score(responses[None]), mixture.covariate.unit
    draws = mixture.sample(range(max(settings.n_resamples)), Workers())
    intervals = [wald_interval(responses, covariate, _ALPHA)]
    for n in settings.n_resamples:
        first = {name: column[:n] for name, column in draws.items()}
        tilted = tilted_sample(mixture, observed, first)
        ends = (tilted.interval(_ALPHA, corrected) for corrected in (False, True))
        intervals += [(low / unit, high / unit) for low, high in ends]
    return intervals


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    def run(replicates: range) -> np.ndarray:
        intervals = [_intervals(data, settings, replicate) for replicate in replicates]
        return np.reshape(intervals, (-1, len(_names(settings)), 2))

    pieces = chunk.workers.map(run, chunk.of(settings.replicates), 10, "replicate")
    return {"intervals": np.concatenate(pieces)}


def _median(lengths: np.ndarray) -> Measure:
    """Order statistics √N places to each side are about two standard errors away."""
    reach = min(lengths.size**-0.5, 0.5)
    below, above = np.quantile(lengths, [0.5 - reach, 0.5 + reach], method="nearest")
    error = (above - below) / 4
    return Measure(
        float(np.median(lengths)), error, error * (lengths.size / _PAPER_REPLICATES) ** 0.5
    )


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> StudySummary:
    measures = {}
    for name, (low, high) in zip(
        _names(settings), samples["intervals"].transpose(1, 2, 0), strict=True
    ):
        measures[f"{name}/coverage"] = proportion((low < settings.theta) & (settings.theta < high))
        measures[f"{name}/length"] = _median(np.where(np.isnan(low), 0.0, high - low))
    stand_in = "The Rasch covariates are drawn from N(0, 0.25²); nu_file takes the paper's nu.csv."
    return StudySummary(Measures.of(measures), stand_ins=[] if settings.nu_file else [stand_in])
