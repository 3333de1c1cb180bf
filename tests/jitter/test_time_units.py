"""Times that carry a unit are converted, and bare ones that cannot be seconds get a warning."""

from datetime import timedelta

import h5py
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from ispvalue import jitter_test
from ispvalue.cli.main import main
from ispvalue.core.errors import AnalysisWarning, InputError

TIMES = np.random.default_rng(0).integers(0, 20_000, 200) + 0.5  # in ms
IN_MS = {
    "trains": {"a": TIMES, "b": TIMES[:80] + 6},
    "window": 20,
    "bin_width": 2,
    "lags": [2, 6],
    "start": 1000,
    "stop": 18_000,
    "intervals": [(0, 9000), (9500, 19_000)],
}


def converted(value, convert, whole):
    if isinstance(value, dict):
        return {name: converted(each, convert, whole) for name, each in value.items()}
    if np.ndim(value) == 0 or whole:
        return convert(np.asarray(value, float)[()])
    return [converted(each, convert, whole) for each in value]


def run(**arguments):
    bare = converted(IN_MS, lambda ms: ms / 1000, True)
    return jitter_test(**bare | arguments, n_resamples=200, rng=0)


def quantity(ms):
    return ms * pytest.importorskip("quantities").ms


def numpy_delta(ms):
    return (ms * 1000).astype("timedelta64[us]")


@pytest.mark.parametrize("argument", IN_MS)
@pytest.mark.parametrize(
    ("convert", "whole"),
    [
        (quantity, True),
        (quantity, False),
        (numpy_delta, True),
        (numpy_delta, False),
        (lambda ms: timedelta(milliseconds=ms), False),
    ],
)
def test_every_argument_may_carry_its_unit(argument, convert, whole):
    table = run(**{argument: converted(IN_MS[argument], convert, whole)})
    pd.testing.assert_frame_equal(table, run())
    assert (table.lag[0], table.rejected[0]) == (0.006, True)


def test_intervals_by_unit_in_a_table_and_as_an_epoch():
    rows = np.array(IN_MS["intervals"], float)

    class Epoch(type(quantity(1))):
        durations = quantity(rows[:, 1] - rows[:, 0])

    forms = {"a": pd.DataFrame(numpy_delta(rows)), "b": Epoch(rows[:, 0], "ms")}
    pd.testing.assert_frame_equal(run(intervals=forms), run())


def test_a_unit_that_is_no_time():
    with pytest.raises(InputError, match="lags must be in a unit of time"):
        run(lags=[2 * pytest.importorskip("quantities").mV])


@pytest.mark.parametrize("hertz", [0.5, 5, 100])
@pytest.mark.parametrize("per_second", [1000, 30_000])
def test_finer_times_taken_for_seconds(rng, hertz, per_second):
    trains = dict(enumerate(rng.exponential(1 / hertz, (2, 300)).cumsum(axis=1)))
    jitter_test(trains, n_resamples=0)
    scaled = {name: times * per_second for name, times in trains.items()}
    with pytest.warns(AnalysisWarning, match="rates are implausible"):
        jitter_test(scaled, n_resamples=0)


def test_slow_events_in_wide_windows_and_a_slow_unit_are_plausible(rng):
    slow, other = rng.uniform(0, 3000, (2, 100))
    assert len(jitter_test({"a": slow, "b": other}, window=1, bin_width=0.1, lags=[0.1])) == 4
    assert len(jitter_test({"a": slow, "b": rng.uniform(0, 3000, 9000)}, n_resamples=0)) == 4


def test_an_nwb_file_in_milliseconds(tmp_path):
    with h5py.File(tmp_path / "ms.nwb", "w") as file:
        file["units/id"], file["units/spike_times_index"] = [0, 1], [100, 200]
        file["units/spike_times"] = np.sort(TIMES.reshape(2, 100)).ravel()
    result = CliRunner().invoke(main, ["jitter", str(tmp_path / "ms.nwb"), "--check"])
    assert "Warning: the firing rates are implausible" in result.stderr
