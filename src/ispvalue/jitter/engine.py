"""The compiled jitter test of many pairs."""

from typing import NamedTuple

import numpy as np

from ispvalue.core.choices import DIRECT
from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.streams import random_bits
from ispvalue.core.tally import TALLY_SIZE, add_draws, log_lower_bound, start_tally
from ispvalue.jitter.contacts import expected_counts, expected_exposure, find_contacts
from ispvalue.jitter.ladder import build_ladder, log_weights
from ispvalue.jitter.lanes import choose_components
from ispvalue.jitter.recording import Recording
from ispvalue.jitter.surrogates import measure

_FEWEST_LANES, _MOST_LANES = 128, 512


class Plan(NamedTuple):
    lags: np.ndarray  # in bins, ascending
    proposal: int
    n_resamples: int
    key: np.uint64
    unit_keys: np.ndarray


class Outcomes(NamedTuple):
    lag: np.ndarray
    coincidences: np.ndarray
    expected: np.ndarray
    tallies: np.ndarray
    stopped: np.ndarray


def new_outcomes(size: int) -> Outcomes:
    lag, count = np.zeros((2, size), np.int64)
    return Outcomes(lag, count, np.zeros(size), np.zeros((size, TALLY_SIZE)), np.zeros(size, bool))


@subroutine
def _extremes(counts: np.ndarray, sign: int, lanes: int) -> np.ndarray:
    """t⁺, the largest count over the lags, or t⁻, minus the smallest."""
    extremes = np.empty(lanes)
    for lane in range(lanes):
        extremes[lane] = sign * counts[0, lane]
    for lag in range(1, len(counts)):
        for lane in range(lanes):
            extremes[lane] = max(extremes[lane], float(sign * counts[lag, lane]))
    return extremes


@subroutine
def _most_extreme_lag(counts: np.ndarray, sign: int) -> int:
    best = 0
    for lag in range(len(counts)):
        if sign * counts[lag, 0] > sign * counts[best, 0]:
            best = lag
    return best


@kernel
def run_pairs(
    recording: Recording, tests: np.ndarray, plan: Plan, log_stop: float, out: Outcomes
) -> None:
    """Run tests given as rows (reference, target, sign). Neighbours of one pair share work.

    This is one function, since Numba optimises `measure` again in every caller above it.
    """
    lags, draws, reference, target = plan.lags, plan.n_resamples, np.int64(-1), np.int64(-1)
    for test in range(len(tests)):
        if tests[test, 0] != reference or tests[test, 1] != target:
            reference, target = tests[test, 0], tests[test, 1]
            contacts = find_contacts(recording, reference, target, lags)
            exposure = expected_exposure(recording, contacts, lags)
            expected = expected_counts(contacts, exposure)
            null = build_ladder(contacts, exposure, DIRECT, 0)
            no_lanes = choose_components(null, lags, np.uint64(0), 0)
            seen, seen_census = measure(recording, contacts, lags, null, no_lanes)
        sign, tally = tests[test, 2], out.tallies[test]
        best = _most_extreme_lag(seen, sign)
        out.lag[test], out.coincidences[test] = lags[best], seen[best, 0]
        out.expected[test] = expected[best]
        is_certain = sign > 0 and seen[best, 0] == 0  # every surrogate is as extreme
        for mean in expected:
            is_certain |= sign < 0 and mean == 0
        if is_certain:
            start_tally(tally, 0.0)
            continue

        ladder = build_ladder(contacts, exposure, plan.proposal, sign)
        start_tally(tally, log_weights(ladder, seen, seen_census)[0])
        key = random_bits(random_bits(plan.key, plan.unit_keys[reference]), plan.unit_keys[target])
        key, statistic = random_bits(key, sign + 1), float(sign * seen[best, 0])
        for done in range(0, draws, _MOST_LANES):
            if log_lower_bound(tally, draws) > log_stop:
                break
            used = min(draws - done, _MOST_LANES)
            padded = used + -used % _FEWEST_LANES  # vector loops are quickest on whole blocks
            lanes = choose_components(ladder, lags, random_bits(key, done), padded)
            counts, census = measure(recording, contacts, lags, ladder, lanes)
            weights = log_weights(ladder, counts, census)
            add_draws(tally, weights[:used], _extremes(counts, sign, used), statistic)
        out.stopped[test] = log_lower_bound(tally, draws) > log_stop
