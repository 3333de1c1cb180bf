"""The compiled jitter test of many pairs."""

from typing import NamedTuple

import numpy as np

from ispvalue.core.choices import DIRECT
from ispvalue.core.compiling import kernel
from ispvalue.core.streams import random_bits
from ispvalue.core.tally import TALLY_SIZE, add_draws, log_lower_bound, start_tally
from ispvalue.jitter.contacts import Contacts, expected_counts, expected_exposure, find_contacts
from ispvalue.jitter.ladder import Ladder, build_ladder, log_weights
from ispvalue.jitter.recording import Recording
from ispvalue.jitter.surrogates import choose_components, measure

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


@kernel
def observe(
    recording: Recording, contacts: Contacts, lags: np.ndarray, exposure: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The counts and the census of the pair as it was recorded."""
    null = build_ladder(contacts, exposure, np.int64(DIRECT), np.int64(0))
    return measure(
        recording, contacts, lags, null, choose_components(null, lags, np.uint64(0), np.int64(0))
    )


@kernel
def _extremes(counts: np.ndarray, sign: int) -> np.ndarray:
    """t⁺, the largest count over the lags, or t⁻, minus the smallest."""
    extremes = np.full(counts.shape[1], -np.inf)
    for lag in range(len(counts)):
        for lane in range(extremes.size):
            extremes[lane] = max(extremes[lane], sign * counts[lag, lane])
    return extremes


@kernel
def _sample(
    recording: Recording,
    contacts: Contacts,
    ladder: Ladder,
    plan: Plan,
    test: tuple[np.uint64, int, float],
    log_stop: float,
    tally: np.ndarray,
) -> None:
    key, sign, statistic = test
    for done in range(0, plan.n_resamples, _MOST_LANES):
        if log_lower_bound(tally, plan.n_resamples) > log_stop:
            return
        used = min(_MOST_LANES, plan.n_resamples - done)
        padded = used + -used % _FEWEST_LANES  # vector loops are quickest on whole blocks
        lanes = choose_components(ladder, plan.lags, random_bits(key, done), padded)
        counts, census = measure(recording, contacts, plan.lags, ladder, lanes)
        weights = log_weights(ladder, counts, census)
        add_draws(tally, weights[:used], _extremes(counts, sign)[:used], statistic)


@kernel
def run_pairs(recording: Recording, tests: np.ndarray, plan: Plan, log_stop: float) -> Outcomes:
    """Run tests given as rows (reference, target, sign). Neighbours of one pair share work."""
    size = len(tests)
    out = Outcomes(
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size),
        np.zeros((size, TALLY_SIZE)),
        np.zeros(size, np.bool_),
    )
    test = 0
    while test < size:
        reference, target = tests[test, 0], tests[test, 1]
        contacts = find_contacts(recording, reference, target, plan.lags)
        exposure = expected_exposure(recording, contacts, plan.lags)
        counts, census = observe(recording, contacts, plan.lags, exposure)
        expected = expected_counts(contacts, exposure)
        pair_key = random_bits(
            random_bits(plan.key, plan.unit_keys[reference]), plan.unit_keys[target]
        )
        while test < size and tests[test, 0] == reference and tests[test, 1] == target:
            sign, tally, best = tests[test, 2], out.tallies[test], 0
            for lag in range(plan.lags.size):
                if sign * counts[lag, 0] > sign * counts[best, 0]:
                    best = lag
            count = counts[best, 0]
            out.lag[test], out.coincidences[test] = plan.lags[best], count
            out.expected[test] = expected[best]
            if (count if sign > 0 else expected.min()) == 0:  # every surrogate is as extreme
                start_tally(tally, 0.0)
            else:
                ladder = build_ladder(contacts, exposure, plan.proposal, sign)
                start_tally(tally, log_weights(ladder, counts, census)[0])
                identity = (random_bits(pair_key, sign + 1), sign, float(sign * count))
                _sample(recording, contacts, ladder, plan, identity, log_stop, tally)
                out.stopped[test] = log_lower_bound(tally, plan.n_resamples) > log_stop
            test += 1
    return out
