import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import assert_valid

from ispvalue import jitter_test
from ispvalue.core.choices import PROPOSALS
from ispvalue.jitter.intervals import checked, complement, intersection
from ispvalue.jitter.recording import bin_trains

# In quarters of a bin, so that gaps shorter than a bin occur.
INTERVALS = st.lists(st.tuples(st.integers(-99, 99), st.integers(0, 60)), min_size=1, max_size=6)


def quarters(intervals):
    return {q for start, length in intervals for q in range(start, start + length)}


def in_seconds(intervals, origin=0.0):
    return checked("", [(origin + a / 4000, origin + (a + b) / 4000) for a, b in intervals])


@settings(derandomize=True, deadline=None)
@given(INTERVALS, INTERVALS, st.sampled_from([0.0, 7000.0]))
def test_windows_hold_exactly_the_bins_that_were_observed_throughout(seen, invalid, origin):
    rows = intersection(in_seconds(seen, origin), complement(in_seconds(invalid, origin)))
    valid, bins = quarters(seen) - quarters(invalid), np.arange(-30, 45)
    whole = [b for b in bins if valid >= set(range(4 * b, 4 * b + 4))]
    trains = {"every bin": origin + bins / 1000, "silent": []}
    binned = bin_trains(trains, 0.001, 0.01, None, None, {"every bin": rows})
    recording, shift = binned.recording, round(1000 * origin)
    widths = recording.kind_widths[recording.kinds]
    windows = [range(a, a + b) for a, b in zip(recording.starts - shift, widths, strict=True)]
    assert [b for window in windows for b in window] == whole
    assert all(window[0] // 10 == window[-1] // 10 for window in windows)
    assert len(windows) == sum(b % 10 == 0 or b - 1 not in whole for b in whole)
    assert binned.outside[0] == bins.size - len(whole)


@pytest.mark.filterwarnings("ignore:spikes favour|the spikes of all units")
@pytest.mark.parametrize("proposal", PROPOSALS)
def test_gaps_shorter_than_a_window_reject_unless_they_are_known(proposal, rng):
    seen = np.repeat(rng.random(400) < 0.55, rng.integers(2, 7, 400))
    edges = np.flatnonzero(np.diff(seen, prepend=False, append=False)).reshape(-1, 2)
    shared_rate = np.repeat(rng.uniform(0, 0.7, (600, 1, 300)), 10, axis=2)[..., : seen.size]
    raster = ((rng.random((600, 2, seen.size)) < shared_rate) & seen).reshape(1200, -1)
    trains = {unit: np.flatnonzero(row) / 1000 for unit, row in enumerate(raster)}
    options = {"pairs": np.arange(1200).reshape(-1, 2), "proposal": proposal, "threads": 1}
    options |= {"n_resamples": 100, "rng": rng}
    assert np.mean(jitter_test(trains, **options).pvalue[::2] <= 0.05) > 0.5
    for _, rows in jitter_test(trains, intervals=edges / 1000, **options).groupby("direction"):
        assert_valid(rows.pvalue)


def test_intervals_agree_with_start_and_stop_and_may_belong_to_one_unit(rng):
    trains = dict(enumerate(rng.uniform(0, 10, (2, 300))))
    cut = jitter_test(trains, start=2, stop=7.003, rng=1)
    assert jitter_test(trains, intervals=[(5, 7.003), (2, 4), (3, 5)], rng=1).equals(cut)
    assert jitter_test(trains, intervals=(2, np.inf), stop=7.003, rng=1).equals(cut)
    own = jitter_test(trains, intervals={1: [(0, 5)]}, rng=1)
    assert own.attrs["spikes_outside"] == {0: 0, 1: np.sum(trains[1] >= 5)}


def test_no_lag_reaches_from_one_trial_into_another():
    trains, trials = {"a": [0.999, 0.5], "b": [0.0, 0.5]}, {"a": [0, 1], "b": [1, 0]}
    trials = {name: np.array(numbers) for name, numbers in trials.items()}
    recording = bin_trains(trains, 0.001, 0.01, None, None, None, trials).recording
    (a_first, a_second), (b_first, b_second) = recording.bins(0), recording.bins(1)
    assert (a_first - b_first, a_second - b_second) == (499, 500)
    assert b_second - a_first > 5000 + 2 * 10
    assert b_second % 10 == 0
