"""Draw a chunk of the matrices."""

import numpy as np

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.rasch.reading import Data
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.margins.mixture import Mixture, make_mixture


def mixture_of(data: Data, settings: Settings) -> Mixture:
    margins = data.responses.sum(axis=1), data.responses.sum(axis=0)
    return make_mixture(*margins, data.covariate, settings.proposal, root_key(settings.seed))


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    return mixture_of(data, settings).sample(chunk.of(settings.n_resamples), chunk.workers)
