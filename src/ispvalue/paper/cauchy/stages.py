from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ispvalue.core.choices import PROPOSALS
from ispvalue.core.chunks import Chunk
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import named_generator, root_key
from ispvalue.paper.cauchy.options import Settings
from ispvalue.paper.measures import Measures, StudySummary, proportion
from ispvalue.permutation.method import Method
from ispvalue.permutation.two_groups.family import run_features
from ispvalue.permutation.two_groups.groups import two_groups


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
    tests, samples = chunk.of(len(data.values)), {}
    in_first = np.arange(sum(settings.group_sizes)) < settings.group_sizes[0]
    groups = two_groups(data.values[tests], in_first)
    for proposal in PROPOSALS:
        for n in settings.n_resamples:
            key = root_key(named_generator(settings.seed, "cauchy", proposal, n))
            method, everyone = (
                Method("median", "greater", proposal, n, key),
                np.ones(len(tests), bool),
            )
            columns = run_features(groups, everyone, method, None, Workers(), tests.start)
            for name in ("pvalue", "estimate", "standard_error"):
                samples[f"{proposal} {n} {name}"] = columns[name]
    return samples


def _rejections(samples: dict[str, np.ndarray], n: int, threshold: float) -> dict[str, np.ndarray]:
    # The Wald limit spends half of the level on its own chance of missing.
    margin = -NormalDist().inv_cdf(threshold / 2) * samples[f"paper {n} standard_error"]
    return {
        "direct": samples[f"direct {n} estimate"] <= threshold,
        "direct corrected": samples[f"direct {n} pvalue"] <= threshold,
        "uncorrected": samples[f"paper {n} estimate"] <= threshold,
        "corrected": samples[f"paper {n} pvalue"] <= threshold,
        "wald": samples[f"paper {n} estimate"] + margin <= threshold / 2,
        "auto": samples[f"auto {n} pvalue"] <= threshold,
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
