"""Run a chunk of the tests."""

import numpy as np

from ispvalue.analyses.decisions import screen_of
from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.jitter.reading import Data
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import root_key
from ispvalue.jitter.family import make_plan, run_family


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    tests, names, key = data.tests, data.units.name, root_key(settings.seed)
    plan = make_plan(names, data.lags, settings.proposal, settings.n_resamples, key)
    mine, screen = tests[chunk.of(len(tests))], screen_of(settings, len(tests))
    return run_family(data.recording, mine, plan, screen, chunk.workers)
