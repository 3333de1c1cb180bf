"""One jitter surrogate against Elephant and batched NumPy, on one core each."""

import logging

import neo
import numpy as np
import quantities as pq
from elephant.conversion import BinnedSpikeTrain
from elephant.spike_train_correlation import cross_correlation_histogram
from elephant.spike_train_surrogates import jitter_spikes

from benchmarks.measure import best_of, versus
from ispvalue import jitter_test

SECONDS, SPIKES = 2812, 6500


def _elephant(trains, count):
    logging.disable(logging.WARNING)
    pair = [neo.SpikeTrain(times * pq.s, t_stop=SECONDS * pq.s) for times in trains]

    def run(method):
        for jittered in zip(
            *(jitter_spikes(train, 10 * pq.ms, count) for train in pair), strict=True
        ):
            binned = (BinnedSpikeTrain(train, bin_size=1 * pq.ms) for train in jittered)
            cross_correlation_histogram(*binned, window=[1, 4], method=method)

    return (
        min(best_of(lambda method=method: run(method), 2)[0] for method in ("speed", "memory"))
        / count
    )


def _numpy(trains, count, rng):
    """Unweighted, only the spikes that can meet, and with no care for two spikes in a bin."""
    reference, target = ((times * 100).astype(int) for times in trains)
    apart = target[None] - reference[:, None]
    first, second = np.nonzero((apart == 0) | (apart == 1))
    gaps = (10 * apart[first, second]).astype(np.int8)[:, None]
    first, second = (np.unique(each, return_inverse=True)[1] for each in (first, second))

    def run():
        offsets = [
            rng.integers(10, size=(each.max() + 1, count), dtype=np.int8)[each]
            for each in (first, second)
        ]
        lags = gaps + offsets[1] - offsets[0]
        return np.max([(lags == lag).sum(axis=0, dtype=np.int16) for lag in range(1, 5)], axis=0)

    return lambda: [run() for _ in range(100)]


def surrogate(rng):
    trains, n = np.sort(rng.uniform(0, SECONDS, (2, SPIKES))), 100_000
    options = {"pairs": [(0, 1)], "n_resamples": n, "threads": 1, "rng": 1}
    batched, rounds = _numpy(trains, 1000, rng), []
    for _ in range(20):  # in turns, since the two are close and a shared machine's speed drifts
        seconds, table = best_of(lambda: jitter_test(dict(enumerate(trains)), **options), 1)
        rounds.append((seconds / table.n_resamples.sum(), best_of(batched, 1)[0] / 100_000))
    (ours, numpy), work = np.min(rounds, axis=0), "One weighted jitter surrogate"
    yield versus(work, ours, "Elephant", _elephant(trains, 10), 20_000)
    yield versus(work, ours, "batched NumPy, int8", numpy, 3, peer_note="unweighted")


BENCHMARKS = [surrogate]
