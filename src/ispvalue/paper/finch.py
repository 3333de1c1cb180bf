"""Study 5 (appendix C.2): competition among Darwin's finches."""

from pathlib import Path

import numpy as np

from ispvalue.core.choices import MARGIN_PROPOSALS, MAX_MATRIX_CELLS
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.streams import named_generator, root_key
from ispvalue.io.cells import ReadOptions
from ispvalue.io.matrices import read_binary
from ispvalue.io.store import Record
from ispvalue.margins.matrix import UniformSampler, choose_sampler, conclude
from ispvalue.margins.statistics import evaluate
from ispvalue.paper.measures import Measure, Settings, as_record

_BATCH = 20_000


def _sampler(
    rows: np.ndarray, columns: np.ndarray, proposal: str, seed: int, purpose: str
) -> UniformSampler:
    return choose_sampler(
        rows, columns, proposal, root_key(named_generator(seed, "finch", purpose))
    )


def _stand_in(settings: Settings) -> np.ndarray:
    """The first draw with the paper's statistic."""
    sampler = _sampler(
        settings["row_sums"], settings["column_sums"], "auto", settings["seed"], "stand-in"
    )
    pairs = len(settings["row_sums"]) * (len(settings["row_sums"]) - 1)
    for start in range(0, 500 * _BATCH, _BATCH):
        matrices, _ = sampler.draw(range(start, start + _BATCH))
        if (
            found := matrices[
                np.rint(evaluate("s2", matrices) * pairs) == settings["squared_overlaps"]
            ]
        ).size:
            return found[0]
    raise InputError(
        "no matrix with the finch margins and squared_overlaps was found: set finch_file"
    )


def prepare(settings: Settings) -> Record:
    if not settings["finch_file"]:
        return {"matrix": _stand_in(settings)}
    matrix = read_binary(Path(settings["finch_file"]), ReadOptions(), MAX_MATRIX_CELLS).values
    for axis, key in ((1, "row_sums"), (0, "column_sums")):
        if sorted(matrix.sum(axis=axis)) != sorted(settings[key]):
            raise InputError(
                f"{settings['finch_file']} does not have the finches' {key}; species go in rows"
            )
    return {"matrix": np.ascontiguousarray(matrix, np.uint8)}


def _samplers(data: Record, settings: Settings) -> dict[str, UniformSampler]:
    margins = data["matrix"].sum(axis=1), data["matrix"].sum(axis=0)
    return {name: _sampler(*margins, name, settings["seed"], name) for name in MARGIN_PROPOSALS}


def sample(data: Record, settings: Settings, chunk: Chunk) -> Record:
    draws = chunk.of(settings["n_resamples"][1])
    return {
        f"{proposal} {name}": column
        for proposal, sampler in _samplers(data, settings).items()
        for name, column in sampler.sample("s2", draws, chunk.workers).items()
    }


def summarise(data: Record, samples: Record, settings: Settings) -> Record:
    measures: dict[str, Measure] = {}
    small, large = settings["n_resamples"]
    for proposal, sampler in _samplers(data, settings).items():
        for size, n in (("large", large), ("small", small)):
            drawn = {
                name: samples[f"{proposal} {name}"][:n] for name in ("statistic", "log_weight")
            }
            result = conclude(data["matrix"], "s2", "greater", sampler, drawn)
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
    return {
        "measures": as_record(measures),
        "stand_ins": [] if settings["finch_file"] else [stand_in],
    }
