"""Test the sets of some sizes. Sets of one size share their draws, so a chunk takes them all."""

import numpy as np

from ispvalue.analyses.enrich.options import Settings
from ispvalue.analyses.enrich.reading import Data
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.permutation.enrichment.family import run_sets
from ispvalue.permutation.enrichment.ranking import break_ties
from ispvalue.permutation.enrichment.statistics import Score, make_score
from ispvalue.permutation.method import Method


def method_of(settings: Settings) -> Method:
    return Method(
        settings.statistic,
        settings.alternative,
        settings.proposal,
        settings.n_resamples,
        root_key(settings.seed),
    )


def score_of(data: Data, settings: Settings) -> Score:
    return make_score(data.ranking, settings.statistic, settings.weight, settings.alternative)


def sets_of(data: Data, method: Method) -> tuple[np.ndarray, list[np.ndarray]]:
    return break_ties(data.ranking, np.split(data.members, data.sizes.cumsum()[:-1]), method.key)


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    method = method_of(settings)
    _, sets = sets_of(data, method)
    sizes = np.unique(data.sizes)[chunk.index :: chunk.count]
    places = np.flatnonzero(np.isin(data.sizes, sizes))
    mine = [sets[place] for place in places]
    return {"place": places, **run_sets(score_of(data, settings), mine, method, chunk.workers)}
