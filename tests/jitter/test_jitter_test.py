import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import Z, assert_follows, assert_valid

from ispvalue import jitter_test
from ispvalue.core.choices import CORRECTIONS, PROPOSALS
from ispvalue.core.errors import AnalysisWarning
from ispvalue.jitter.contacts import expected_exposure, find_contacts
from ispvalue.jitter.engine import observe
from ispvalue.jitter.ladder import build_ladder, log_weights
from ispvalue.jitter.recording import bin_trains, pack
from ispvalue.jitter.surrogates import choose_components, measure

# Reference bins, target bins, window width, end of the recording, lags.
TINY = [
    ([0, 2, 5], [1, 3, 6, 7], 4, 8, [1, 2]),
    ([0, 1, 2, 4], [2, 3, 4, 5], 4, 7, [1]),
    ([1, 7], [3, 4, 8], 3, 9, [-2, 0, 4]),
    ([3], [13, 43], 70, 70, [10, 40]),
]


def all_jitters(bins, width, end):
    windows, counts = np.unique(np.array(bins) // width, return_counts=True)
    choices = [
        itertools.combinations(range(window * width, min((window + 1) * width, end)), count)
        for window, count in zip(windows, counts, strict=True)
    ]
    return np.array([sum(choice, ()) for choice in itertools.product(*choices)])


def coincidences(references, targets, lags):
    """Counts for every pair of rows, by lag."""
    gaps = np.array(targets)[None, :, None, :] - np.array(references)[:, None, :, None]
    return np.stack([(gaps == lag).sum(axis=(2, 3)).ravel() for lag in lags], axis=1)


def poisson_trains(rng, units, rate=20, seconds=20):
    return {f"u{k}": rng.uniform(0, seconds, rng.poisson(rate * seconds)) for k in range(units)}


@pytest.mark.parametrize("proposal", PROPOSALS)
@pytest.mark.parametrize(("reference", "target", "width", "end", "lags"), TINY)
def test_pvalues_agree_with_enumeration(reference, target, width, end, lags, proposal, rng):
    null = coincidences(all_jitters(reference, width, end), all_jitters(target, width, end), lags)
    seen = coincidences([reference], [target], lags)[0]
    table = jitter_test(
        {"r": np.array(reference) / 1000, "t": np.array(target) / 1000},
        window=width / 1000,
        lags=np.array(lags) / 1000,
        stop=end / 1000,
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


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("proposal", range(3))
@pytest.mark.parametrize(("reference", "target", "width", "end", "lags"), TINY[:3])
def test_scored_chances_sum_to_one_and_draws_follow_them(
    reference, target, width, end, lags, proposal, sign
):
    lags, sizes = np.array(lags, np.int32), [len(reference), len(target)]
    recording = pack(np.array(reference + target), sizes, width, end)
    contacts = find_contacts(recording, 0, 1, lags)
    exposure = expected_exposure(recording, contacts, lags)
    ladder = build_ladder(contacts, exposure, proposal, sign)

    def outcomes(counts, census):
        keys = np.concatenate([counts, census.reshape(-1, counts.shape[1])]).T
        return zip(
            map(bytes, np.ascontiguousarray(keys)), log_weights(ladder, counts, census), strict=True
        )

    states = list(
        itertools.product(all_jitters(reference, width, end), all_jitters(target, width, end))
    )
    chances, scored = {}, {}
    for state in states:
        ((key, weight),) = outcomes(
            *observe(pack(np.concatenate(state), sizes, width, end), contacts, lags, exposure)
        )
        chances[key], scored[key] = chances.get(key, 0) + np.exp(-weight) / len(states), weight
    assert sum(chances.values()) == pytest.approx(1)

    lanes = choose_components(ladder, lags, np.uint64(7), 30_000)
    drawn = dict.fromkeys(chances, 0)
    for key, weight in outcomes(
        *measure(recording, contacts, lags, ladder, lanes._replace(key=np.uint64(8)))
    ):
        drawn[key] += 1
        assert abs(weight - scored[key]) < 1e-10
    assert_follows(list(drawn.values()), list(chances.values()))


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
    found = np.repeat(recording.windows, np.diff(recording.spikes)) * 10 + recording.offsets
    assert found.tolist() == (bins + (20_000_003 if start else 0)).tolist()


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


def test_a_clock_coarser_than_the_bins_warns(rng):
    trains = {name: times.round(3) for name, times in poisson_trains(rng, 3).items()}
    with pytest.warns(AnalysisWarning, match="ticks of the clock"):
        jitter_test(trains, bin_width=0.0005, n_resamples=0)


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
        ({"trains": [[1], [2]]}, "must map"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        jitter_test(**{"trains": {"a": [0.1], "b": [0.2]}, **change})
