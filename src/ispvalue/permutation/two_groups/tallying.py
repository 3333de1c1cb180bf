"""Weigh the tails of tests that share a design: over draws from a proposal, or over a listing."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.stages import Stage
from ispvalue.core.streams import random_bits
from ispvalue.core.tally import ALL, TAIL, add_draws, empty_tallies, log_lower_bounds
from ispvalue.permutation.draws.blocks import block_lanes, draw_block, make_room
from ispvalue.permutation.draws.ladder import Tilts
from ispvalue.permutation.draws.mixture import log_weights, make_mixture
from ispvalue.permutation.exact.enumeration import list_vectors
from ispvalue.permutation.two_groups.observed import Observed

_FIRST_BLOCK = 256  # small, since screening stops most tests at once


def grouped(keys: np.ndarray) -> Iterator[np.ndarray]:
    """The places that hold each distinct key."""
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    cuts = (ordered[1:] != ordered[:-1]).nonzero()[0] + 1
    if keys.size:
        yield from (order[start:stop] for start, stop in pairwise([0, *cuts.tolist(), keys.size]))


@kernel
def _lane_keys(keys: np.ndarray, first: int, count: int) -> np.ndarray:
    lanes = np.empty(keys.size * count, np.uint64)
    for test in range(keys.size):
        for draw in range(count):
            lanes[test * count + draw] = random_bits(keys[test], first + draw)
    return lanes


@kernel
def _add_block(
    tallies: np.ndarray,
    tests: np.ndarray,
    cutoffs: np.ndarray,
    lanes: np.ndarray,
    weights: np.ndarray,
    statistics: np.ndarray,
) -> None:
    """Test k has the lanes in row k, or in the only row."""
    own_weights, own_statistics = np.empty(lanes.shape[1]), np.empty(lanes.shape[1])
    for place in range(tests.size):
        own = lanes[place % len(lanes)]
        for draw in range(own.size):
            own_weights[draw], own_statistics[draw] = weights[own[draw]], statistics[own[draw]]
        add_draws(tallies[tests[place]], own_weights, own_statistics, cutoffs[tests[place]])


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
    is_uniform = not proposal.tilts.any()

    def weigh(counts: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.zeros(counts.shape[1]) if is_uniform else log_weights(mixture, counts, rows)

    taken = runs.taken[runs.starts[tests] + np.arange(urn.run_bins.size)[:, None]]
    seen = np.zeros((urn.sizes.size, tests.size), np.int32)
    np.add.at(seen, urn.run_bins, taken.astype(np.int32))
    tallies = empty_tallies(np.tile(weigh(seen, np.arange(len(seen))), (len(signs), 1)))
    cutoffs = [observed.cutoffs(tests, sign) for sign in signs]
    going, lanes, done = np.arange(tests.size), block_lanes(urn.height), 0
    room = make_room(urn, lanes)
    while done < n:
        if stage.log_stop < np.inf:
            going = going[log_lower_bounds(tallies[:, going], n).min(axis=0) <= stage.log_stop]
            if not going.size:
                break
        count = min(n - done, lanes if done or n <= 4 * _FIRST_BLOCK else _FIRST_BLOCK, lanes)
        for start in range(0, going.size, lanes // count):
            batch = going[start : start + lanes // count]
            lane_keys = _lane_keys(keys[batch], done, count)
            counts, origins = draw_block(urn, mixture, lane_keys, room)
            values = statistic(urn.row_runs, urn.row_sizes, counts, lane_keys[origins])
            weights, places = weigh(counts, urn.count_rows), np.empty_like(origins)
            places[origins] = np.arange(origins.size)
            for side, sign in enumerate(signs):
                own = places.reshape(-1, count)
                _add_block(tallies[side], batch, cutoffs[side], own, weights, sign * values)
        done += count
    return tallies


def list_tails(
    observed: Observed, tests: np.ndarray, designs: np.ndarray, signs: tuple[int, ...], count: int
) -> np.ndarray:
    """The log of each test's smaller exact tail. All have the same `count` count vectors."""
    design, alike = observed.runs.design(tests[0]), list(grouped(designs))
    tallies, runs = empty_tallies(np.zeros((len(signs), tests.size))), np.arange(design.sizes.size)
    sides = [
        (sign, observed.cutoffs(tests, sign), own) for sign, own in zip(signs, tallies, strict=True)
    ]
    for counts, log_ways in list_vectors(design, count, 4 * block_lanes(runs.size)):
        lanes = np.arange(log_ways.size)[None]
        for places in alike:
            values = observed.statistic(tests[places[0]])(runs, design.sizes, counts, lanes[0])
            for sign, cutoffs, own in sides:
                _add_block(own, places, cutoffs, lanes, log_ways, sign * values)
    shifts = tallies[..., TAIL] - tallies[..., ALL]
    return np.minimum(shifts + np.log(tallies[..., TAIL + 1] / tallies[..., ALL + 1]), 0).min(
        axis=0
    )
