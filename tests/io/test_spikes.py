import h5py
import numpy as np
import pytest

from ispvalue.core.errors import InputError
from ispvalue.io.cells import ReadOptions
from ispvalue.io.spikes import read_spikes

TICKS = {"2": [300, 4500, 9000], "10": [150, 6000]}
SECONDS = {name: [tick / 30_000 for tick in ticks] for name, ticks in TICKS.items()}


def read(path, **options):
    return {
        name: list(times) for name, times in read_spikes(path, ReadOptions(), **options).items()
    }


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


def test_a_folder_of_text_files(tmp_path):
    (tmp_path / "2.txt").write_text("time\n0,01\n0,15\n0,3\n", encoding="utf-16")
    (tmp_path / "10.csv").write_text("0.005, 0.2")
    (tmp_path / "silent.txt").touch()
    (tmp_path / ".DS_Store").write_bytes(bytes(9))
    (tmp_path / "README.txt").write_text("Three units.")
    assert read(tmp_path) == {**SECONDS, "silent": []}


def test_nwb(tmp_path):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        file["units/id"], file["units/spike_times_index"] = [10, 2], np.uint8([2, 5])
        file["units/spike_times"] = SECONDS["10"] + SECONDS["2"]
    assert read(tmp_path / "a.nwb") == SECONDS
    (tmp_path / "b.nwb").write_bytes((tmp_path / "a.nwb").read_bytes()[:999])
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path / "b.nwb")
    h5py.File(tmp_path / "c.nwb", "w").close()
    with pytest.raises(InputError, match="no units table"):
        read(tmp_path / "c.nwb")


def test_phy_honours_labels_and_never_runs_params(tmp_path):
    np.save(tmp_path / "spike_times.npy", np.uint64([[150], [300], [999], [4500], [6000], [9000]]))
    np.save(tmp_path / "spike_clusters.npy", np.int32([10, 2, 5, 2, 10, 2]))
    (tmp_path / "cluster_KSLabel.tsv").write_text(
        "cluster_id\tKSLabel\n2\tgood\n5\tgood\n10\tmua\n"
    )
    (tmp_path / "cluster_group.tsv").write_text("cluster_id\tgroup\n5\tnoise\n")
    with pytest.raises(InputError, match="sampling-rate"):
        read(tmp_path)
    (tmp_path / "params.py").write_text("raise SystemExit\nsample_rate = 30000.  # Hz\n")
    assert read(tmp_path) == SECONDS
    assert read(tmp_path, cluster_labels=["good"], sampling_rate=300) == {"2": [1, 15, 30]}
    with pytest.raises(InputError, match="'good', 'mua', 'noise'"):
        read(tmp_path, cluster_labels=["great"])
