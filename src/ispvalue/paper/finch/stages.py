from dataclasses import dataclass

import numpy as np

from ispvalue.core.choices import MARGIN_PROPOSALS, MAX_MATRIX_CELLS
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.streams import named_generator, root_key
from ispvalue.io.matrices import read_binary
from ispvalue.io.reading import ReadOptions
from ispvalue.margins.matrix.api import conclude
from ispvalue.margins.matrix.sampler import UniformSampler, choose_sampler
from ispvalue.margins.matrix.statistics import evaluate
from ispvalue.paper.finch.options import Settings
from ispvalue.paper.measures import Measure, Measures, StudySummary

_BATCH = 20_000


@dataclass(frozen=True)
class Data:
    matrix: np.ndarray


def _sampler(
    rows: np.ndarray, columns: np.ndarray, proposal: str, seed: int, purpose: str
) -> UniformSampler:
    return choose_sampler(
        rows, columns, proposal, root_key(named_generator(seed, "finch", purpose))
    )


def _stand_in(settings: Settings) -> np.ndarray:
    """The first draw with the paper's statistic."""
    margins = np.array(settings.row_sums), np.array(settings.column_sums)
    sampler = _sampler(*margins, "auto", settings.seed, "stand-in")
    pairs = len(settings.row_sums) * (len(settings.row_sums) - 1)
    for start in range(0, 500 * _BATCH, _BATCH):
        matrices, _ = sampler.draw(range(start, start + _BATCH))
        if (
            found := matrices[
                np.rint(evaluate("s2", matrices) * pairs) == settings.squared_overlaps
            ]
        ).size:
            return found[0]
    raise InputError(
        "no matrix with the finch margins and squared_overlaps was found: set finch_file"
    )


def prepare(settings: Settings) -> Data:
    if not settings.finch_file:
        return Data(_stand_in(settings))
    matrix = read_binary(settings.finch_file, ReadOptions(), MAX_MATRIX_CELLS).values
    for axis, key, sums in (
        (1, "row_sums", settings.row_sums),
        (0, "column_sums", settings.column_sums),
    ):
        if sorted(matrix.sum(axis=axis)) != sorted(sums):
            raise InputError(
                f"{settings.finch_file} does not have the finches' {key}; species go in rows"
            )
    return Data(np.ascontiguousarray(matrix, np.uint8))


def _samplers(data: Data, settings: Settings) -> dict[str, UniformSampler]:
    margins = data.matrix.sum(axis=1), data.matrix.sum(axis=0)
    return {name: _sampler(*margins, name, settings.seed, name) for name in MARGIN_PROPOSALS}


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    draws = chunk.of(settings.n_resamples[1])
    return {
        f"{proposal} {name}": column
        for proposal, sampler in _samplers(data, settings).items()
        for name, column in sampler.sample("s2", draws, chunk.workers).items()
    }


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> StudySummary:
    measures: dict[str, Measure] = {}
    small, large = settings.n_resamples
    for proposal, sampler in _samplers(data, settings).items():
        for size, n in (("large", large), ("small", small)):
            drawn = {
                name: samples[f"{proposal} {name}"][:n] for name in ("statistic", "log_weight")
            }
            result = conclude(data.matrix, "s2", "greater", sampler, drawn)
            error = result.standard_error
            if size == "small":  # a few hits, or none, say little about the error
                error = max(
                    error, measures[f"{proposal}/large/tilde"].error * (large / small) ** 0.5
                )
            measures[f"{proposal}/{size}/tilde"] = Measure(result.estimate, error)
            measures[f"{proposal}/{size}/tilde corrected"] = Measure(result.pvalue, error)
            measures[f"{proposal}/{size}/cv2"] = Measure(n / result.ess - 1)
    measures["statistic"] = Measure(result.statistic)
    stand_in = (
        "The finch matrix is generated with the paper's margins and statistic; "
        "finch_file takes the real one."
    )
    return StudySummary(Measures.of(measures), stand_ins=[] if settings.finch_file else [stand_in])
