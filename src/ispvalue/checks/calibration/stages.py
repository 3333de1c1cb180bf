from dataclasses import dataclass

import numpy as np

from ispvalue.checks.calibration.coverage import Coverage, coverage, sample_coverage
from ispvalue.checks.calibration.deep import DeepSizes, deep_sizes, sample_deep
from ispvalue.checks.calibration.nulls import scenarios
from ispvalue.checks.calibration.options import Settings
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import named_generator
from ispvalue.paper.measures import Measure, Measures, StudySummary

_LEVELS = (1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05)
_KINDS = ("corrected", "uncorrected")
_BLOCKS = 20  # of each scenario, each with a stream of its own


@dataclass(frozen=True)
class Data:
    scenarios: list[str]
    levels: np.ndarray


@dataclass(frozen=True)
class Summary(StudySummary):
    scenarios: list[str]
    levels: np.ndarray
    rates: np.ndarray
    trials: np.ndarray
    deep: DeepSizes
    intervals: Coverage | None = None


def prepare(settings: Settings) -> Data:
    """Null data is drawn where it is tested: stored, it would outweigh all other results."""
    return Data(list(scenarios()), np.array(_LEVELS))


def _block_size(settings: Settings, cost: int) -> int:
    return -(-settings.replicates // (cost * _BLOCKS))


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    blocks = chunk.of(_BLOCKS)
    counts = np.zeros((len(blocks), len(data.scenarios), len(_KINDS), len(_LEVELS)), np.int64)
    for row, block in enumerate(blocks):
        for column, (name, scenario) in enumerate(scenarios().items()):
            rng = named_generator(settings.seed, "calibration", name, block)
            pvalues = scenario.run(_block_size(settings, scenario.cost), settings.n_resamples, rng)
            counts[row, column] = (np.array(pvalues)[..., None] <= data.levels).sum(axis=1)
    deep, intervals = sample_deep(settings, chunk), sample_coverage(settings, chunk)
    return {"counts": counts, "deep": deep, "intervals": intervals}


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    trials = np.array([_BLOCKS * _block_size(settings, each.cost) for each in scenarios().values()])
    rates = samples["counts"].sum(axis=0) / trials[:, None, None]
    measures = {
        f"{data.scenarios[row]}/{_KINDS[kind]}/alpha={_LEVELS[level]:g}": Measure(
            rate, trials=trials[row]
        )
        for (row, kind, level), rate in np.ndenumerate(rates)
    }
    deep = deep_sizes(samples["deep"], settings)
    intervals = coverage(samples["intervals"], settings)
    everything = Measures.of(measures | deep.measures() | intervals.measures())
    return Summary(everything, data.scenarios, data.levels, rates, trials, deep, intervals)
