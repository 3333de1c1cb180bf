"""Draw a chunk of the matrices."""

import numpy as np

from ispvalue.analyses.matrix.options import Settings
from ispvalue.analyses.matrix.reading import Data
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.margins.matrix.sampler import UniformSampler, choose_sampler


def sampler_of(matrix: np.ndarray, settings: Settings) -> UniformSampler:
    key = root_key(settings.seed)
    return choose_sampler(matrix.sum(axis=1), matrix.sum(axis=0), settings.proposal, key)


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    draws = chunk.of(settings.n_resamples)
    return sampler_of(data.matrix, settings).sample(settings.statistic, draws, chunk.workers)
