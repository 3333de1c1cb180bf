from dataclasses import dataclass

import numpy as np

from ispvalue.core.choices import PROPOSALS
from ispvalue.core.chunks import Chunk
from ispvalue.core.estimators import Estimators
from ispvalue.core.streams import named_generator, root_key
from ispvalue.paper.cauchy.recipe import Settings
from ispvalue.paper.measures import Measures, StudySummary, proportion
from ispvalue.permutation.family import Method, tally_features
from ispvalue.permutation.groups import make_groups


@dataclass(frozen=True)
class Data:
    values: np.ndarray


def prepare(settings: Settings) -> Data:
    nulls = settings.tests - settings.alternatives
    shape = settings.tests + settings.extra_alternatives, sum(settings.group_sizes)
    values = named_generator(settings.seed, "cauchy").standard_cauchy(shape)
    values[nulls:, : settings.group_sizes[0]] += settings.shift
    return Data(values)


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    x, y = np.split(data.values, settings.group_sizes[:1], axis=1)
    groups, tests, tallies = make_groups(x, y, 1, False, None), np.array(chunk.of(len(x)), int), {}
    for proposal in PROPOSALS:
        for n in settings.n_resamples:
            key = root_key(named_generator(settings.seed, "cauchy", proposal, n))
            method = Method("median", "greater", proposal, n, key)
            tallies[f"{proposal} {n}"] = tally_features(groups, tests, tests, method, np.inf)[1]
    return tallies


def _rejections(samples: dict[str, np.ndarray], n: int, threshold: float) -> dict[str, np.ndarray]:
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


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> StudySummary:
    tests, nulls = settings.tests, settings.tests - settings.alternatives
    measures = {}
    for n in settings.n_resamples:
        rejections = _rejections(samples, n, settings.threshold)
        for name, rejected in rejections.items():
            measures[f"{name}/n={n}/incorrect"] = proportion(rejected[:nulls])
            measures[f"{name}/n={n}/found"] = proportion(rejected[nulls:tests])
            measures[f"{name}/n={n}/correct"] = proportion(rejected[nulls:])
    return StudySummary(Measures.of(measures))
