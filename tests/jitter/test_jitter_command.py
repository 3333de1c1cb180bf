import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from ispvalue import jitter_test
from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.jitter.reading import read
from ispvalue.cli.main import main
from ispvalue.io.reading import Reading

SHAPE = (5, 2, 2, 12)  # trials, channels, units, spikes
TIMES = np.sort(np.random.default_rng(0).uniform(0.02, 0.98, SHAPE).round(4))
SPIKES = pd.DataFrame(list(np.ndindex(SHAPE)), columns=["trial", "channel", "unit", "spike"])
SPIKES = SPIKES.drop(columns="spike").assign(time=TIMES.ravel())


def run(folder, *flags, status=0):
    arguments = ["jitter", folder / "spikes.csv", "--out", folder / "out", "--threads", 1, *flags]
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_trials_and_intervals_equal_the_library_on_one_clock(tmp_path):
    SPIKES.to_csv(tmp_path / "spikes.csv", index=False)
    (tmp_path / "seen.csv").write_text("start,stop\n0.1,0.503\n0.505,0.9\n")
    assert "in 5 trials of up to 0.8 s" in run(tmp_path, "--intervals", tmp_path / "seen.csv")
    trains = {
        f"{channel}_{unit}": rows.time + rows.trial
        for (channel, unit), rows in SPIKES.groupby(["channel", "unit"])
    }
    seen = [(k + start, k + stop) for k in range(5) for start, stop in [(0.1, 0.503), (0.505, 0.9)]]
    expected, found = (
        jitter_test(trains, intervals=seen, rng=0),
        pd.read_csv(tmp_path / "out/results.csv"),
    )
    assert found.pvalue.tolist() == pytest.approx(expected.pvalue.tolist())
    assert found.expected.tolist() == pytest.approx(expected.expected.tolist())
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Trials were kept apart. Windows were cut" in page


def test_intervals_that_hold_no_spike_get_a_warning(tmp_path):
    SPIKES.to_csv(tmp_path / "spikes.csv", index=False)
    (tmp_path / "seen.csv").write_text("start,stop\n100,900\n")
    output = run(tmp_path, "--intervals", tmp_path / "seen.csv")
    assert "Warning: spikes.csv: no spike is in the time" in output
    assert (pd.read_csv(tmp_path / "out/results.csv").pvalue == 1).all()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    columns=st.permutations([*SPIKES, "amplitude", "area", "condition"]),
    order=st.sampled_from(["time", "amplitude", "unit", "trial"]),
    dialect=st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", ".")]),
    index=st.booleans(),
    milliseconds=st.booleans(),
)
def test_any_layout_gives_the_same_recording(
    tmp_path_factory, columns, order, dialect, index, milliseconds
):
    path = tmp_path_factory.getbasetemp() / "layout.csv"
    SPIKES.to_csv(path, index=False)
    plain = read(Settings(spikes=path), Reading())
    table = SPIKES.assign(
        amplitude=np.arange(len(SPIKES)) * 37 % 11,
        area=np.array(["CA1", "CA3"])[SPIKES.channel],
        condition=SPIKES.trial % 2,
    )[columns].sort_values(order, kind="stable")
    if milliseconds:
        table = table.assign(time=(1000 * table.time).round(1)).rename(columns={"time": "time_ms"})
    table.to_csv(path, sep=dialect[0], decimal=dialect[1], index=index, index_label="row")
    data = read(Settings(spikes=path), Reading())
    assert data.units.name == plain.units.name == ["0_0", "0_1", "1_0", "1_1"]
    assert all(map(np.array_equal, data.recording, plain.recording))
