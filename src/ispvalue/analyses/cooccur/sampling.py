"""Test a chunk of the pairs. Every chunk makes the moves of the first stage for itself."""

import numpy as np

from ispvalue.analyses.cooccur.options import Settings
from ispvalue.analyses.cooccur.reading import Data
from ispvalue.analyses.decisions import screen_of
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.margins.pairs.family import PairMethod, run_pairs


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    method = PairMethod(settings.alternative, settings.n_resamples, root_key(settings.seed))
    part, screen = chunk.of(len(data.pairs)), screen_of(settings, len(data.pairs))
    return run_pairs(data.matrix, data.strata, data.pairs, part, method, screen, chunk.workers)
