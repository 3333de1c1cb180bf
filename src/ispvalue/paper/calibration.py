"""The null rejection rate of every method and proposal, beside the uncorrected estimator's."""

import numpy as np

from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import named_generator
from ispvalue.io.store import Record
from ispvalue.paper.measures import Measure, Settings, as_record
from ispvalue.paper.nulls import scenarios

_LEVELS = (1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05)
_KINDS = ("corrected", "uncorrected")
_BLOCKS = 20  # of each scenario, each with a stream of its own


def prepare(settings: Settings) -> Record:
    """Null data is drawn where it is tested: stored, it would outweigh all other results."""
    return {"scenarios": list(scenarios()), "levels": np.array(_LEVELS)}


def _block_size(settings: Settings, cost: int) -> int:
    return -(-settings["replicates"] // (cost * _BLOCKS))


def sample(data: Record, settings: Settings, chunk: Chunk) -> Record:
    blocks = chunk.of(_BLOCKS)
    counts = np.zeros((len(blocks), len(data["scenarios"]), len(_KINDS), len(_LEVELS)), np.int64)
    for row, block in enumerate(blocks):
        for column, (name, scenario) in enumerate(scenarios().items()):
            rng = named_generator(settings["seed"], "calibration", name, block)
            pvalues = scenario.run(
                _block_size(settings, scenario.cost), settings["n_resamples"], rng
            )
            counts[row, column] = (np.array(pvalues)[..., None] <= data["levels"]).sum(axis=1)
    return {"counts": counts}


def summarise(data: Record, samples: Record, settings: Settings) -> Record:
    trials = np.array([_BLOCKS * _block_size(settings, each.cost) for each in scenarios().values()])
    rates = samples["counts"].sum(axis=0) / trials[:, None, None]
    measures = {
        f"{data['scenarios'][row]}/{_KINDS[kind]}/alpha={_LEVELS[level]:g}": Measure(
            rate, trials=trials[row]
        )
        for (row, kind, level), rate in np.ndenumerate(rates)
    }
    names = {"scenarios": data["scenarios"], "levels": data["levels"]}
    return {"measures": as_record(measures), **names, "rates": rates, "trials": trials}
