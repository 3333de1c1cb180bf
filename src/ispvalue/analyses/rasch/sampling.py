"""A chunk of the draws for a covariate, or of the items for groups."""

import numpy as np

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.rasch.reading import Data
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.margins.rasch.items import item_columns
from ispvalue.margins.rasch.mixture import Mixture, make_mixture
from ispvalue.margins.rasch.sheet import make_sheet


def mixture_of(data: Data, settings: Settings) -> Mixture:
    key = root_key(settings.seed)
    return make_mixture(make_sheet(data.responses, key), data.covariate, settings.proposal, key)


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    if not data.groups:
        return mixture_of(data, settings).sample(chunk.of(settings.n_resamples), chunk.workers)
    return item_columns(
        data.responses,
        data.covariate,
        chunk.of(len(data.items)),
        settings.confidence_level,
        settings.proposal,
        settings.n_resamples,
        root_key(settings.seed),
        chunk.workers,
    )
