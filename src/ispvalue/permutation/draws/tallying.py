"""Weigh the tails of tests that share a design, over draws from a mixture of tilts."""

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.core.streams import fill_bits
from ispvalue.core.tally import add_draws, empty_tallies, log_lower_bounds
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.draws.blocks import block_lanes, draw_block, make_room, pick_components
from ispvalue.permutation.draws.mixture import Tilts, log_weights, make_mixture

_FIRST_BLOCK = 256  # small, since screening stops most tests at once
_FEW_COMPONENTS = 8


def tally_proposal(
    observed: Observed,
    tests: np.ndarray,
    keys: np.ndarray,
    proposal: Tilts,
    signs: tuple[int, ...],
    stage: Stage,
) -> np.ndarray:
    """Tallies by sign and test. The signs share a test's draws."""
    runs, statistic, n = observed.runs, observed.statistic(tests[0]), stage.n_resamples
    urn, mixture = proposal.urn, make_mixture(*proposal)
    is_uniform, is_varied = not proposal.tilts.any(), proposal.shares.size > _FEW_COMPONENTS

    def weigh(counts: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.zeros(counts.shape[1]) if is_uniform else log_weights(mixture, counts, rows)

    taken = runs.taken[runs.starts[tests] + np.arange(urn.run_bins.size)[:, None]]
    seen = np.zeros((urn.sizes.size, tests.size), np.int32)
    np.add.at(seen, urn.run_bins, taken.astype(np.int32))
    tallies = empty_tallies(np.tile(weigh(seen, np.arange(len(seen))), (len(signs), 1)))
    cutoffs = [observed.cutoffs(tests, sign) for sign in signs]
    going, lanes, done = np.arange(tests.size), block_lanes(urn.height), 0
    room, reached = make_room(urn, lanes), np.zeros(tests.size)
    while done < n:
        if stage.log_stop < np.inf:
            going = going[log_lower_bounds(tallies[:, going], n).min(axis=0) <= stage.log_stop]
            if not going.size:
                break
        count = min(n - done, lanes if done or n <= 4 * _FIRST_BLOCK else _FIRST_BLOCK, lanes)
        for start in range(0, going.size, lanes // count):
            batch = going[start : start + lanes // count]
            own = np.empty((batch.size, count), np.uint64)
            for key, row in zip(keys[batch], own, strict=True):
                fill_bits(key, done, row)
            # A few components are ordered block by block, so that screening sees them all early.
            start_at = reached[batch] * is_varied
            picked = pick_components(mixture, own, n - done if is_varied else count, start_at)
            counts, reached[batch] = draw_block(urn, mixture, own.ravel(), room, picked), start_at
            values = statistic(urn.row_runs, urn.row_sizes, counts, own.ravel()).reshape(own.shape)
            weights = weigh(counts, urn.count_rows).reshape(own.shape)
            for side, sign in enumerate(signs):
                for test, *drawn in zip(batch, weights.copy(), sign * values, strict=True):
                    add_draws(tallies[side, test], *drawn, cutoffs[side][test])
        done += count
    return tallies
