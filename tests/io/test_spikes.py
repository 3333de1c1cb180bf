import os
import re

import numpy as np
import pytest

from ispvalue.analyses.reading import read_options
from ispvalue.analyses.reading_options import FileSettings
from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.io.reading import Reading, ReadOptions
from ispvalue.io.spikes.intervals import limit_to_intervals
from ispvalue.io.spikes.read import read_spikes
from ispvalue.io.spikes.trains import SpikeOptions

TICKS = {"2": [300, 4500, 9000], "10": [150, 6000]}
SECONDS = {name: [tick / 30_000 for tick in ticks] for name, ticks in TICKS.items()}


def load(path, options=None, **wishes):
    return read_spikes(path, options or ReadOptions(), SpikeOptions(**wishes))


def read(path, options=None, **wishes):
    return {name: list(times) for name, times in load(path, options, **wishes).trains.items()}


def written(folder, header, rows):
    lines = (",".join(map(str, row)) + "\n" for row in rows)
    (folder / "spikes.csv").write_text(header + "\n" + "".join(lines))
    return folder / "spikes.csv"


def table(path, header, per_second):
    rows = (f"{name},{time * per_second:g}\n" for name in ("10", "2") for time in SECONDS[name])
    (path / "spikes.csv").write_text(header + "".join(rows))
    return path / "spikes.csv"


@pytest.mark.parametrize(
    ("header", "per_second", "options"),
    [
        ("unit,time\n", 1, {}),
        ("", 1, {}),
        ("Cluster ID,Time (ms)\n", 1000, {}),
        ("unit,time\n", 1e6, {"time_unit": "us"}),
        ("unit,sample\n", 30_000, {"sampling_rate": 30_000}),
    ],
)
def test_tables_in_any_unit(tmp_path, header, per_second, options):
    trains = read(table(tmp_path, header, per_second), **options)
    assert trains == SECONDS
    assert list(trains) == ["2", "10"]


@pytest.mark.parametrize(
    ("header", "per_second", "options", "message"),
    [
        ("unit,time\n", 1000, {}, "ambiguous"),
        ("unit,time\n", 1000.5, {}, "ambiguous"),
        ("unit,time_ms\n", 1000, {"time_unit": "s"}, "in ms, not s"),
        ("unit,sample\n", 30_000, {}, "sampling-rate"),
        ("unit,time\n", 1, {"cluster_labels": ["good"]}, "no cluster labels"),
    ],
)
def test_the_unit_is_never_guessed(tmp_path, header, per_second, options, message):
    with pytest.raises(InputError, match=message):
        read(table(tmp_path, header, per_second), **options)


def test_a_doubtful_header_is_settled_by_the_flags_that_the_error_offers(tmp_path):
    path = written(tmp_path, "3,4", [(50, 70), (90, 120), (140, 200)])
    with pytest.raises(InputError) as error:
        load(path, time_unit="s")
    trains = []
    for offered in re.findall(r"--header ([\w-]+)", str(error.value)):
        assert offered in FileSettings.header.schema["enum"]
        options = read_options(FileSettings(header=offered), Reading())
        trains.append(list(read(path, options, time_unit="s").values()))
    assert trains == [[[50, 90, 140], [70, 120, 200]], [[3, 50, 90, 140], [4, 70, 120, 200]]]


def test_a_folder_of_text_files(tmp_path):
    (tmp_path / "2.txt").write_text("time\n0,01\n0,15\n0,3\n", encoding="utf-16")
    (tmp_path / "10.csv").write_text("0.005, 0.2")
    (tmp_path / "silent.txt").touch()
    (tmp_path / ".DS_Store").write_bytes(bytes(9))
    (tmp_path / "README.txt").write_text("Three units.")
    assert read(tmp_path) == {**SECONDS, "silent": []}


def test_a_unit_file_whose_name_is_not_utf8(tmp_path):
    (tmp_path / os.fsdecode(b"h\xf6he.txt")).write_text("0.1\n0.2\n")
    with pytest.warns(AnalysisWarning, match="not UTF-8"):
        assert read(tmp_path) == {"höhe": [0.1, 0.2]}
    assert list(read(tmp_path, ReadOptions(encoding="cp1251"))) == ["hцhe"]


@pytest.mark.parametrize("site", ["Channel", "tetrode", "shank_id", "Electrode No."])
def test_a_site_joins_the_name_where_units_repeat_across_sites(tmp_path, site):
    rows = [(1, 1, 0.1), (2, 1, 0.2), (1, 2, 0.3), (1, 1, 0.4)]
    path = written(tmp_path, f"{site},Unit,Timestamp", rows)
    assert read(path) == {"1_1": [0.1, 0.4], "1_2": [0.3], "2_1": [0.2]}
    assert read(path, unit_column="Unit") == {"1": [0.1, 0.2, 0.4], "2": [0.3]}
    assert list(read(path, unit_column="Unit,1")) == ["1_1", "1_2", "2_1"]
    assert list(read(written(tmp_path, f"{site},Unit,Timestamp", rows[2:]), time_unit="s")) == [
        "1",
        "2",
    ]


def trial_rows(shift=0):
    times = np.sort(np.random.default_rng(0).random((6, 2, 20)))
    return [(k, "ab"[u], times[k, u, s] + shift * k) for k, u, s in np.ndindex(times.shape)]


@pytest.mark.parametrize("title", ["trial", "Sweep", "trial_id", "session"])
def test_trials_stay_apart_unless_they_share_a_clock(tmp_path, title):
    path = written(tmp_path, f"{title},unit,time", trial_rows())
    assert load(path).trials["b"].tolist() == np.repeat(range(6), 20).tolist()
    assert load(written(tmp_path, f"{title},unit,time", trial_rows(2))).trials == {}


def test_stacked_trials_do_not_make_milliseconds_look_like_seconds(tmp_path):
    rows = [(k, u, 50 * s + k / 7) for k in range(9) for u in "ab" for s in range(9)]
    with pytest.raises(InputError, match="ambiguous"):
        load(written(tmp_path, "trial,unit,time", rows))


def test_a_column_of_unknown_meaning_is_questioned(tmp_path):
    path = written(tmp_path, "Durchgang,unit,time", trial_rows())
    with pytest.raises(InputError, match=r"--trial-column 'Durchgang'.*--unit-column.*--ignore"):
        load(path)
    assert load(path, trial_column="Durchgang").trials
    with pytest.warns(AnalysisWarning, match="start afresh"):
        load(path, ReadOptions(ignore=["Durchgang"]))
    with pytest.warns(AnalysisWarning, match="'Durchgang' varies"):
        load(written(tmp_path, "Durchgang,unit,time", sorted(trial_rows(), key=lambda r: r[2])))


def test_annotations_are_left_out_and_named(tmp_path):
    rows = [(k, u, t, u * 2, t * 7, int(t * 99) % 3) for k, u, t in trial_rows(2)]
    options = ReadOptions()
    path = written(tmp_path, "state,unit,time,cell_type,x,amplitude", rows)
    assert list(read(path, options)) == ["a", "b"]
    assert options.reading.record()["left_out"]["name"] == ["state", "cell_type", "x", "amplitude"]


@pytest.mark.parametrize(
    ("header", "flag", "wishes"),
    [
        ("unit,stimulus_time,spike_time", "--time-column", {"time_column": "spike_time"}),
        ("cluster,neuron,time", "--unit-column", {"unit_column": "cluster"}),
        ("a,b,c", "--unit-column and --time", {"unit_column": "a", "time_column": "3"}),
    ],
)
def test_two_candidates_are_a_question(tmp_path, header, flag, wishes):
    path = written(tmp_path, header, [(1, 5, 0.1), (2, 5, 0.2), (1, 6, 0.3), (1, 5, 0.05)])
    with pytest.raises(InputError, match=flag):
        load(path)
    assert read(path, **wishes) == {"1": [0.1, 0.3, 0.05], "2": [0.2]}


def test_the_same_times_in_two_units_are_no_question(tmp_path):
    path = written(tmp_path, "unit,time_s,time_ms", [("a", 0.1, 100), ("b", 0.25, 250)])
    assert read(path) == {"a": [0.1], "b": [0.25]}


@pytest.mark.parametrize("padding", ["", "NaN", 0])
@pytest.mark.parametrize("names", [("unit_0", "unit_1"), ("s1", "s2"), ("4", "7"), ("t1", "t2")])
@pytest.mark.parametrize("numbered", [False, True])
def test_a_column_for_each_unit(tmp_path, padding, names, numbered):
    rows = [(0, 0.1, 0.15), (1, 0.2, 0.35), (2, 0.6, padding), (3, 0.7, padding)]
    path = written(tmp_path, "," * numbered + ",".join(names), [r[not numbered :] for r in rows])
    assert read(path) == dict(zip(names, ([0.1, 0.2, 0.6, 0.7], [0.15, 0.35]), strict=True))


def test_columns_of_units_may_be_unsorted_and_have_remarks_but_are_no_binned_counts(tmp_path):
    path = written(tmp_path, "unit 1,unit 2,notes", [(0.3, 0.2, "checked"), (0.1, 0.4, "")])
    assert read(path) == {"unit 1": [0.3, 0.1], "unit 2": [0.2, 0.4]}
    path = written(tmp_path, "unit 1,unit 2,unit 3", np.random.default_rng(0).poisson(1, (30, 3)))
    with pytest.raises(InputError, match="does not say where"):
        read(path, time_unit="s")


@pytest.mark.parametrize(
    "text",
    [
        "start,stop\n0.2,0.3\n0,0.1\n",
        "0,0.1\n0.2,0.3\n",
        "0,100\n200,300\n",
        "label;End (ms);Start (ms)\nrest;100;0\nrun;300;200\n",
        "onset\tduration\n0\t0.1\n0.2\t0.1\n",
        "unit,start,stop\n2,0,0.1\n2,0.2,0.3\n10,0,0.5\n",
    ],
)
def test_intervals(tmp_path, text):
    spikes = load(table(tmp_path, "unit,time_ms\n", 1000))
    (tmp_path / "seen.csv").write_text(text)
    observed = limit_to_intervals(spikes, tmp_path / "seen.csv", ReadOptions()).observed
    assert observed["2"].ravel() == pytest.approx([0, 0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,stop\n0,0.1\n0.3,0.2\n", "line 3 needs a start"),
        ("start,stop\n0,0.1\n0.3,\n", "line 3 needs a start"),
        ("a,b,c\n0,1,2\n", "needs a header"),
        ("start,stop\n0,1e6\n", "start_s"),
    ],
)
def test_bad_intervals(tmp_path, text, message):
    spikes = load(table(tmp_path, "unit,time_ms\n", 1000))
    (tmp_path / "seen.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        limit_to_intervals(spikes, tmp_path / "seen.csv", ReadOptions())


@pytest.mark.parametrize("names", [None, ["a", "b", "c"], ["4", "7", "9"]])
@pytest.mark.parametrize("padding", ["", ",", ",NaN", ",0"])
def test_a_row_for_each_unit(tmp_path, rng, names, padding):
    trains = [np.sort(rng.uniform(0.1, 5, size)).round(4).tolist() for size in (20, 31, 25)]
    lines = [",".join(map(str, times)) + padding * (31 - len(times)) for times in trains]
    lines = list(map(",".join, zip(names, lines, strict=True))) if names else lines
    (tmp_path / "spikes.csv").write_text("\n".join(lines))
    assert read(tmp_path / "spikes.csv") == dict(zip(names or "123", trains, strict=True))
