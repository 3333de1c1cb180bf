"""Test pairs of rows in the common stages: plain paths for all, then annealed paths for each."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ispvalue.core.annealing import tally_paths
from ispvalue.core.estimators import Estimators
from ispvalue.core.family import run_family
from ispvalue.core.parallel import Workers
from ispvalue.core.result import SIGNS, Columns
from ispvalue.core.schedules import plan_schedule
from ispvalue.core.screening import Screen
from ispvalue.core.stages import EDGE_BITS, Stage, run_stages
from ispvalue.core.streams import substream
from ispvalue.margins.pairs.null import PairNull, prepare_null
from ispvalue.margins.pairs.plain import LOOKS, run_plain

# A stage costs in proportion to its depth, so the last aims at the next edge: about 1e-77.
_BITS, _DEEPEST_BITS = EDGE_BITS[:7], EDGE_BITS[7]
_NULL, _PLAIN, _ANNEALED = range(3)  # substreams of a call
_PILOT, _REST, _PATHS = range(3)  # and of a pair's stage
_PAIRS_AT_ONCE = 256


@dataclass(frozen=True)
class PairMethod:
    alternative: str
    n_resamples: int
    key: np.uint64


def _sparser(matrix: sparse.csr_array) -> sparse.csr_array:
    """Exchanges need empty cells. Two rows' zeros overlap as their ones do, plus a constant."""
    if 2 * matrix.nnz <= math.prod(matrix.shape):
        return matrix
    return sparse.csr_array(matrix.toarray() == 0)


def _anneal(
    null: PairNull, first: int, second: int, sign: int, stage: Stage, key: np.uint64
) -> np.ndarray:
    for part in (first, second, stage.index):
        key = substream(key, part)
    depth = min(-stage.log_low, _DEEPEST_BITS * math.log(2))
    schedule = plan_schedule(null.pilot_chain(first, second, sign), depth, substream(key, _PILOT))
    chain = null.observed_chain(first, second, sign, substream(key, _REST))
    return tally_paths(chain, schedule, stage, substream(key, _PATHS))


def run_pairs(
    matrix: sparse.csr_array,
    strata: np.ndarray,
    family: np.ndarray,
    part: range,
    method: PairMethod,
    screen: Screen | None,
    workers: Workers,
) -> Columns:
    """The result columns of a `part` of the `family` of pairs, with `excess` and `null_sd`."""
    rows, used = np.unique(family), np.unique(matrix.indices)
    used = used if used.size else np.zeros(1, int)
    null = prepare_null(_sparser(matrix[:, used]), strata[used], rows, substream(method.key, _NULL))
    pairs = np.sort(rows.searchsorted(family[part.start : part.stop]), axis=1)
    paths = method.n_resamples
    plain = run_plain(null, pairs, paths, substream(method.key, _PLAIN), workers)
    signs = np.array(SIGNS[method.alternative])
    tallies = np.stack([plain.tallies[sign] for sign in signs])
    sides, key = Estimators(tallies).corrected()[1].argmin(axis=0), substream(method.key, _ANNEALED)

    def sample(stage: Stage, tests: np.ndarray) -> np.ndarray:
        if stage.index == 0:
            return tallies[sides[tests], tests]
        chosen = zip(pairs[tests].tolist(), signs[sides[tests]].tolist(), strict=True)
        return np.stack([_anneal(null, a, b, sign, stage, key) for (a, b), sign in chosen])

    def run(tests: np.ndarray, threshold: float) -> Columns:
        return run_stages(
            sample,
            tests,
            paths,
            sides=signs.size,
            threshold=threshold,
            bits=_BITS,
            first_draws=(paths + 1) * LOOKS - 1,
        )

    columns = run_family(run, len(pairs), screen, workers, _PAIRS_AT_ONCE)
    return columns | {"excess": plain.excess, "null_sd": plain.null_sd}
