"""Study 1 (section 4.1): Bonferroni decisions for many median tests on Cauchy data.

The paper's ten alternatives say little about power, so extra ones follow its datasets.
"""

import numpy as np

from ispvalue.core.choices import PROPOSALS
from ispvalue.core.chunks import Chunk
from ispvalue.core.estimators import Estimators
from ispvalue.core.streams import named_generator, root_key
from ispvalue.io.store import Record
from ispvalue.paper.measures import Measure, Settings, as_record, proportion
from ispvalue.permutation.family import Method, tally_features
from ispvalue.permutation.groups import make_groups


def prepare(settings: Settings) -> Record:
    nulls = settings["tests"] - settings["alternatives"]
    shape = settings["tests"] + settings["extra_alternatives"], sum(settings["group_sizes"])
    values = named_generator(settings["seed"], "cauchy").standard_cauchy(shape)
    values[nulls:, : settings["group_sizes"][0]] += settings["shift"]
    return {"values": values}


def sample(data: Record, settings: Settings, chunk: Chunk) -> Record:
    x, y = np.split(data["values"], settings["group_sizes"][:1], axis=1)
    groups, tests, tallies = make_groups(x, y, 1, False, None), np.array(chunk.of(len(x)), int), {}
    for proposal in PROPOSALS:
        for n in settings["n_resamples"]:
            key = root_key(named_generator(settings["seed"], "cauchy", proposal, n))
            method = Method("median", "greater", proposal, n, key)
            tallies[f"{proposal} {n}"] = tally_features(groups, tests, tests, method, np.inf)[1]
    return tallies


def _rejections(samples: Record, n: int, threshold: float) -> dict[str, np.ndarray]:
    direct, paper, auto = (
        Estimators(samples[f"{name} {n}"]) for name in ("direct", "paper", "auto")
    )
    return {
        "direct": direct.uncorrected() <= threshold,
        "direct corrected": direct.corrected()[0] <= threshold,
        "uncorrected": paper.uncorrected() <= threshold,
        "corrected": paper.corrected()[0] <= threshold,
        "wald": paper.wald_limit(threshold / 2) <= threshold / 2,
        "auto": auto.corrected()[0] <= threshold,
    }


def summarise(data: Record, samples: Record, settings: Settings) -> Record:
    tests, nulls = settings["tests"], settings["tests"] - settings["alternatives"]
    measures = {}
    for n in settings["n_resamples"]:
        rejections = _rejections(samples, n, settings["threshold"])
        for name, rejected in rejections.items():
            measures[f"{name}/n={n}/incorrect"] = proportion(rejected[:nulls])
            measures[f"{name}/n={n}/found"] = proportion(rejected[nulls:tests])
            measures[f"{name}/n={n}/correct"] = proportion(rejected[nulls:])
        gain = rejections["auto"][nulls:].astype(float) - rejections["corrected"][nulls:]
        measures[f"auto/n={n}/power gain"] = Measure(gain.mean(), gain.std(ddof=1) / gain.size**0.5)
    return {"measures": as_record(measures)}
