import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import Z, assert_follows, assert_valid

from ispvalue import jitter_test
from ispvalue.core.choices import CORRECTIONS, PROPOSALS
from ispvalue.core.compiling import kernel
from ispvalue.jitter import contacts as windows
from ispvalue.jitter import ladder as proposals
from ispvalue.jitter import surrogates
from ispvalue.jitter.correlogram import correlogram
from ispvalue.jitter.lanes import choose_components
from ispvalue.jitter.recording import bin_trains

measure = kernel(surrogates.measure)

# Reference bins, target bins, window width, the stretches of bins observed, lags.
TINY = [
    ([0, 2, 5], [1, 3, 6, 7], 4, [(0, 8)], [1, 2]),
    ([0, 1, 2, 4], [2, 3, 4, 5], 4, [(0, 7)], [1]),
    ([1, 7], [3, 4, 8], 3, [(0, 9)], [-2, 0, 4]),
    ([1, 4, 9], [2, 5, 6, 10], 8, [(1, 3), (4, 7), (9, 12)], [1, 3]),
    ([3], [13, 43], 70, [(0, 70)], [10, 40]),
    ([-7, 0, 3, 8], [-5, 1, 4, 9, 12], 10, [(-8, 2), (3, 5), (6, 7), (8, 13)], [-1, 1, 2]),
]


def all_jitters(bins, width, stretches):
    """Spikes stay among the bins that share their window and their stretch."""
    homes = {b: (b // width, ends) for ends in stretches for b in range(*ends)}
    choices = [
        itertools.combinations([b for b in homes if homes[b] == home], len(list(spikes)))
        for home, spikes in itertools.groupby(bins, homes.get)
    ]
    return np.array([sum(choice, ()) for choice in itertools.product(*choices)])


def recorded(reference, target, width, stretches):
    trains = {"r": np.array(reference) / 1000, "t": np.array(target) / 1000}
    observed = dict.fromkeys(trains, np.array(stretches) / 1000)
    return bin_trains(trains, 0.001, width / 1000, None, None, observed).recording


def coincidences(references, targets, lags):
    """Counts for every pair of rows, by lag."""
    gaps = np.array(targets)[None, :, None, :] - np.array(references)[:, None, :, None]
    return np.stack([(gaps == lag).sum(axis=(2, 3)).ravel() for lag in lags], axis=1)


def poisson_trains(rng, units, rate=20, seconds=20):
    return {f"u{k}": rng.uniform(0, seconds, rng.poisson(rate * seconds)) for k in range(units)}


@pytest.mark.parametrize("proposal", PROPOSALS)
@pytest.mark.parametrize(("reference", "target", "width", "stretches", "lags"), TINY)
def test_pvalues_agree_with_enumeration(reference, target, width, stretches, lags, proposal, rng):
    null = coincidences(
        all_jitters(reference, width, stretches), all_jitters(target, width, stretches), lags
    )
    seen = coincidences([reference], [target], lags)[0]
    table = jitter_test(
        {"r": np.array(reference) / 1000, "t": np.array(target) / 1000},
        window=width / 1000,
        lags=np.array(lags) / 1000,
        intervals=np.array(stretches) / 1000,
        pairs=[("r", "t")],
        proposal=proposal,
        n_resamples=100_000,
        rng=rng,
    )
    exact = [np.mean(null.max(axis=1) >= seen.max()), np.mean(null.min(axis=1) <= seen.min())]
    assert (abs(table.estimate - exact) <= Z * table.standard_error.fillna(0) + 1e-12).all()
    assert table["count"].tolist() == [seen.max(), seen.min()]
    assert table.expected.tolist() == pytest.approx(
        null.mean(axis=0)[[seen.argmax(), seen.argmin()]]
    )
    observed, expected = correlogram(recorded(reference, target, width, stretches), 0, 1, max(lags))
    places = np.array(lags) + max(lags)
    assert observed[places].tolist() == seen.tolist()
    assert expected[places] == pytest.approx(null.mean(axis=0))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("proposal", range(3))
@pytest.mark.parametrize(("reference", "target", "width", "stretches", "lags"), TINY[:4])
def test_scored_chances_sum_to_one_and_draws_follow_them(
    reference, target, width, stretches, lags, proposal, sign
):
    lags, recording = np.array(lags, np.int32), recorded(reference, target, width, stretches)
    contacts = windows.find_contacts(recording, 0, 1, lags)
    exposure = windows.expected_exposure(recording, contacts, lags)
    ladder = proposals.build_ladder(contacts, exposure, proposal, sign)

    def outcomes(recording, draws):
        lanes = choose_components(ladder, lags, np.uint64(7), draws)
        counts, census = measure(
            recording, contacts, lags, ladder, lanes._replace(key=np.uint64(8))
        )
        return np.concatenate([counts, census.reshape(-1, counts.shape[1])]).T

    states = itertools.product(
        all_jitters(reference, width, stretches), all_jitters(target, width, stretches)
    )
    every = np.concatenate([outcomes(recorded(*state, width, stretches), 0) for state in states])
    possible, ways = np.unique(every, axis=0, return_counts=True)
    counts, census = np.split(possible.T, [len(lags)])
    census = census.reshape(len(lags), *ladder.log_means.shape[:2], -1)
    chances = ways / len(every) * np.exp(-proposals.log_weights(ladder, counts, census))
    assert chances.sum() == pytest.approx(1)

    drawn = dict.fromkeys(map(tuple, possible), 0)
    for outcome in outcomes(recording, 30_000).tolist():
        drawn[tuple(outcome)] += 1
    assert_follows(list(drawn.values()), chances)


@pytest.mark.parametrize("n", [0, 1, 10, 100])
@pytest.mark.parametrize("proposal", PROPOSALS)
def test_valid_under_the_null(proposal, n, rng):
    shared_rate = np.repeat(rng.uniform(0, 0.4, (800, 1, 20)), 10, axis=2)
    raster = (rng.random((800, 2, 200)) < shared_rate).reshape(1600, 200)
    trains = {unit: np.flatnonzero(row) / 1000 for unit, row in enumerate(raster)}
    pairs = np.arange(1600).reshape(-1, 2)
    table = jitter_test(trains, pairs=pairs, proposal=proposal, n_resamples=n, rng=rng)
    for _, rows in table.groupby("direction"):
        assert_valid(rows.pvalue)


@pytest.mark.parametrize(("bin_width", "window"), [(0.001, 0.01), (0.0005, 0.025), (0.0001, 0.01)])
def test_a_planted_link_is_found(bin_width, window, rng):
    trains = poisson_trains(rng, 3)
    trains["u1"] = np.r_[trains["u1"], trains["u0"][:100] + 0.003]
    table = jitter_test(trains, bin_width=bin_width, window=window, n_resamples=100, rng=rng)
    best = table.loc[table.pvalue.idxmin()]
    assert best[["reference", "target", "direction", "lag", "rejected"]].tolist() == [
        "u0",
        "u1",
        "excess",
        0.003,
        True,
    ]


@given(st.integers(-(10**7), 10**9), st.sampled_from([None, -20_000.003]))
def test_whole_milliseconds_land_in_their_own_bin(first, start):
    bins = first + np.arange(100)
    recording = bin_trains({"a": bins / 1000, "b": []}, 0.001, 0.01, start, None).recording
    assert recording.bins(0).tolist() == (bins + (20_000_003 if start else 0)).tolist()


def test_untidy_trains():
    trains = {"a": [0.0251, -0.004, 0.0252, 0.5], "b": [0.502, -0.002], "silent": [], "one": [0.1]}
    table = jitter_test(trains, rng=1)
    assert len(table) == 24
    assert table.attrs["merged_spikes"] == {"a": 1, "b": 0, "silent": 0, "one": 0}
    assert table.loc[0, "count"] == 2
    assert (table.pvalue[table.target.isin(["silent", "one"])] == 1).all()
    cut = jitter_test(trains, start=0, stop=0.502, rng=1)
    assert cut.attrs["spikes_outside"] == {"a": 1, "b": 2, "silent": 0, "one": 0}


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_screening_threads_and_selection_change_nothing(correction, rng):
    trains = poisson_trains(rng, 8)
    for unit in range(1, 6):
        trains[f"u{unit}"] = np.r_[trains[f"u{unit}"], trains["u0"][: 12 * unit] + 0.002]
    options = {"n_resamples": 300, "rng": 4, "correction": correction}
    full = jitter_test(trains, threads=1, **options)
    screened = jitter_test(trains, threads=2, screen=True, **options)
    assert full.rejected.any()
    assert screened[screened.rejected].equals(full[full.rejected])
    assert (screened.screened == ~full.rejected).all()
    chosen = jitter_test(trains, units=["u1", "u0"], **options)
    assert chosen.pvalue[2:].tolist() == full.pvalue[:2].tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"window": 10}, "in seconds"),
        ({"lags": [0.0015]}, "whole number of bins"),
        ({"bin_width": 0}, "positive"),
        ({"units": ["a", "z"]}, "no unit 'z'"),
        ({"pairs": [("a", "a")]}, "different units"),
        ({"start": 2, "stop": 1}, "after start"),
        ({"trains": {"a": [1.0]}}, "from 2"),
        ({"trains": {"a": [np.nan], "b": [1]}}, "unit a"),
        ({"trains": {"a": np.float32([1e6]), "b": [1]}}, "too coarse"),
        ({"intervals": [[0, 1], [3, 2]]}, "row 2 runs from 3 to 2"),
        ({"intervals": [[0, np.nan]]}, "a later stop"),
        ({"intervals": [0, 1, 2]}, "rows of"),
        ({"intervals": []}, "at least one"),
        ({"intervals": {"z": [[0, 1]]}}, "unit 'z'"),
        ({"trains": [[1], [2]]}, "must map"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        jitter_test(**{"trains": {"a": [0.1], "b": [0.2]}, **change})
