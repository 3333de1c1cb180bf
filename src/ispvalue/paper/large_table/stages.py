from dataclasses import dataclass

import numpy as np

from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.estimators import Estimators
from ispvalue.core.streams import named_generator, root_key
from ispvalue.core.tally import assemble_tallies
from ispvalue.paper.large_table import first_row
from ispvalue.paper.large_table.options import Settings
from ispvalue.paper.measures import Measure, Measures, StudySummary, proportion

_SEGMENTS = 200
_BATCH = 10**6
_LEVEL = 0.05
_THIN_LINES = 50
_PAPER_DIRECT_RESAMPLES = 10**7
_PAPER_SAMPLE = (2 * 10**7, 0.068)  # its size and its p̃


@dataclass(frozen=True)
class Data:
    statistic: int
    listed: np.ndarray  # weights
    others: np.ndarray


@dataclass(frozen=True)
class Summary(StudySummary):
    trajectory: dict[str, np.ndarray]
    cdf: dict[str, np.ndarray]


def _key(settings: Settings, purpose: str) -> np.uint64:
    return root_key(named_generator(settings.seed, "table", purpose))


def prepare(settings: Settings) -> Data:
    """The listed observations, and uniform ones with the same statistic."""
    statistic, others = sum(settings.observations[0]), np.zeros(0)
    for start in range(0, 100 * _BATCH, _BATCH):
        statistics, weights = first_row.draw(
            False, _key(settings, "others"), range(start, start + _BATCH)
        )
        others = np.concatenate([others, weights[statistics == statistic]])
        if others.size >= settings.other_observations:
            listed = np.array([first_row.weight(columns) for columns in settings.observations])
            return Data(statistic, listed, others[: settings.other_observations])
    raise InputError("too few tables share the statistic: lower table.other_observations")


def _weight_sums(key: np.uint64, draws: range, statistic: int, chen: bool) -> np.ndarray:
    """The arguments of `assemble_tallies` after the first."""
    sums = np.zeros(5)
    for start in range(0, len(draws), _BATCH):
        statistics, weights = first_row.draw(chen, key, draws[start : start + _BATCH])
        weights = weights if chen else np.ones_like(weights)
        tail = weights[statistics >= statistic]
        sums += weights.size, weights.sum(), tail.sum(), (weights**2).sum(), (tail**2).sum()
    return sums


def _null_tallies(settings: Settings, replicates: range) -> np.ndarray:
    n, key = settings.cdf_resamples, _key(settings, "cdf")
    statistics, weights = first_row.draw(False, _key(settings, "null"), replicates)
    sums = [
        _weight_sums(key, range(replicate * n, (replicate + 1) * n), statistic, chen=True)
        for replicate, statistic in zip(replicates, statistics, strict=True)
    ]
    return assemble_tallies(np.log(weights), *np.reshape(sums, (-1, 5)).T)


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    record = {"null": _null_tallies(settings, chunk.of(settings.cdf_replicates))}
    for name, n in (("chen", settings.n_resamples), ("direct", settings.direct_resamples)):
        # Segments grow, for a trajectory on a log axis. Every chunk takes some of each size.
        edges = np.concatenate([[0], np.geomspace(min(100, n), n, _SEGMENTS).round()]).astype(int)
        mine = range(chunk.index, _SEGMENTS, chunk.count)
        sums = [
            [
                segment,
                *_weight_sums(
                    _key(settings, name),
                    range(*edges[segment : segment + 2]),
                    data.statistic,
                    name == "chen",
                ),
            ]
            for segment in mine
        ]
        record[name] = np.reshape(sums, (-1, 6))
    return record


def _running_sums(segments: np.ndarray) -> np.ndarray:
    return np.cumsum(segments[np.argsort(segments[:, 0]), 1:], axis=0).T


def _measures(
    data: Data, sums: np.ndarray, direct_sums: np.ndarray, settings: Settings
) -> dict[str, Measure]:
    measures = {
        "exact p": Measure(first_row.exact_pvalue(data.statistic)),
        "exact cv2": Measure(first_row.exact_cv2()),
    }
    direct = Estimators(assemble_tallies(0.0, *direct_sums))
    error = float(direct.standard_error())
    scale = (settings.direct_resamples / _PAPER_DIRECT_RESAMPLES) ** 0.5
    measures["direct p"] = Measure(float(direct.uncorrected()), error, error * scale)
    tallies = assemble_tallies(np.log(data.listed), *sums)
    for name, estimators in (("hat", Estimators(tallies)), ("tilde", Estimators(tallies, True))):
        measures[name] = Measure(estimators.uncorrected()[0], estimators.standard_error()[0])
        for number, pvalue in enumerate(estimators.corrected()[0], 1):
            measures[f"X{number}/{name} corrected"] = Measure(pvalue)
    measures["cv2"], measures["ess"] = Measure(estimators.cv2()[0]), Measure(estimators.ess()[0])
    # Our sample's estimate is as erratic as the paper's. What can be checked is what our weight
    # of each observation makes of the paper's sample, whose weights sum to about n.
    n, estimate = _PAPER_SAMPLE
    implied = Estimators(assemble_tallies(np.log(data.listed), n, n, n * estimate), True)
    for number, columns in enumerate(settings.observations, 1):
        measures[f"X{number}/statistic"] = Measure(sum(columns))
        measures[f"X{number}/weight"] = Measure(data.listed[number - 1])
        measures[f"X{number}/implied"] = Measure(implied.corrected()[0][number - 1])
    return measures


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    sums = _running_sums(samples["chen"])
    measures = _measures(data, sums[:, -1], _running_sums(samples["direct"])[:, -1], settings)
    null = Estimators(samples["null"], self_normalized=True)
    cdf = {"uncorrected": null.uncorrected(), "corrected": null.corrected()[0]}
    measures |= {f"{name} size": proportion(pvalues <= _LEVEL) for name, pvalues in cdf.items()}
    paths = Estimators(assemble_tallies(np.log(data.others)[:, None], *sums), self_normalized=True)
    corrected = paths.corrected()[0]
    trajectory = {
        "n": sums[0],
        "uncorrected": paths.uncorrected()[0],
        "corrected": corrected[:_THIN_LINES],
        "mean": corrected.mean(axis=0),
    }
    return Summary(Measures.of(measures), trajectory, cdf)
