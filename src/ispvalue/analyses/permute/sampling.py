"""Test a chunk of the features."""

import numpy as np

from ispvalue.analyses.decisions import screen_of
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.permutation.engine import Method
from ispvalue.permutation.family import find_testable, run_features
from ispvalue.permutation.groups import Groups, make_groups


def groups_of(data: Data, settings: Settings, features: slice = slice(None)) -> Groups:
    x, y = np.split(data.values[features], [data.first_size], axis=1)
    return make_groups(x, y, 1, bool(settings.paired), list(data.strata) or None)


def method_of(settings: Settings) -> Method:
    key = root_key(settings.seed)
    return Method(
        settings.statistic, settings.alternative, settings.proposal, settings.n_resamples, key
    )


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    def testable(groups: Groups, names: list[str]) -> np.ndarray:
        return find_testable(
            groups,
            settings.statistic,
            describe=lambda row: f"{settings.table}: the feature {names[row]!r}",
        )

    mine = chunk.of(len(data.features))
    part = slice(mine.start, mine.stop)
    groups, screen = groups_of(data, settings, part), None
    if settings.screen:
        screen = screen_of(settings, int(testable(groups_of(data, settings), data.features).sum()))
    tested = testable(groups, data.features[part])
    return run_features(groups, tested, method_of(settings), screen, chunk.workers, mine.start)
