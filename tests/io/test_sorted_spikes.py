"""NWB files and Kilosort/Phy folders."""

import os

import h5py
import numpy as np
import pytest

from ispvalue import jitter_test
from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.io.reading import ReadOptions
from ispvalue.io.spikes.read import read_spikes
from ispvalue.io.spikes.trains import SpikeOptions

SECONDS = {"2": [0.01, 0.15, 0.3], "10": [0.005, 0.2]}


def load(path, **wishes):
    return read_spikes(path, ReadOptions(), SpikeOptions(**wishes))


def read(path, **wishes):
    return {name: list(times) for name, times in load(path, **wishes).trains.items()}


def nwb(folder, trains, home="units", invalid=(), **columns):
    with h5py.File(folder / "a.nwb", "a") as file:
        columns |= {"id": np.arange(len(trains)), "spike_times": np.concatenate(trains)}
        columns["spike_times_index"] = np.cumsum([len(times) for times in trains])
        file.create_group(home).update(columns)
        for name, ends in zip(("start_time", "stop_time"), np.transpose(invalid), strict=False):
            file[f"intervals/invalid_times/{name}"] = ends
    return folder / "a.nwb"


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
    with pytest.raises(InputError, match="'noise', 'unsorted'"):
        read(tmp_path, cluster_labels=["good"])  # Kilosort's word is not the curator's
    (tmp_path / "cluster_group.tsv").write_text((tmp_path / "cluster_KSLabel.tsv").read_text())
    good = read(tmp_path, cluster_labels=["good"], sampling_rate=300)
    assert good == {"2": [1, 15, 30], "5": [3.33]}


def test_nwb_names_and_quality(tmp_path):
    trains = [[0.1], [0.2], [0.3]]
    path = nwb(tmp_path, trains, unit_name=["1", "3", "7"], quality=["good", "Noise", "mua"])
    assert read(path) == {"1": [0.1], "7": [0.3]}
    assert read(path, cluster_labels=["good"], unit_column="id") == {"0": [0.1]}


def test_nwb_observed_and_invalid_times_combine(tmp_path):
    columns = {"obs_intervals": [[0, 4], [6, 9], [2, 8]], "obs_intervals_index": [2, 3, 3]}
    observed = load(nwb(tmp_path, [[0.1], [2.2], [0.3]], invalid=[(3, 7)], **columns)).observed
    assert {name: rows.tolist() for name, rows in observed.items()} == {
        "0": [[0, 3], [7, 9]],
        "1": [[2, 3], [7, 8]],
        "2": [[-np.inf, 3], [7, np.inf]],
    }


def test_an_artefact_in_invalid_times_rejects_nothing(tmp_path, rng):
    onsets = 0.3 * np.arange(200) + rng.uniform(0, 0.2, 200)
    trains = [np.r_[rng.uniform(0, 60, 600), onsets, onsets + 0.002] for _ in range(3)]
    spikes = load(nwb(tmp_path, trains, invalid=onsets[:, None] + [-0.0002, 0.0022]))
    assert jitter_test(spikes.trains, rng=rng).rejected.sum() >= 6
    assert not jitter_test(
        spikes.trains, intervals=spikes.observed, alpha=1e-5, rng=rng
    ).rejected.any()


def test_nwb_units_in_a_processing_module_of_a_huge_file(tmp_path):
    path = nwb(tmp_path, [[0.1]], "processing/ecephys/raw")
    assert read(path) == {"0": [0.1]}
    nwb(tmp_path, [[0.2]], "processing/ecephys/curated")
    os.truncate(path, 2**33 + 1)  # sparse, so it takes no room
    with pytest.raises(InputError, match="--units-table"):
        read(path)
    assert read(path, units_table="processing/ecephys/curated") == {"0": [0.2]}
    path.unlink()


def test_a_missing_filter_is_named(tmp_path):
    path = nwb(tmp_path, [[0.1]])
    with h5py.File(path, "a") as file:
        del file["units/spike_times"]
        file.create_dataset(
            "units/spike_times", (1,), float, compression=40_000, allow_unknown_filter=True
        )
    with pytest.raises(InputError, match=r"filter 40000.*pip install hdf5plugin"):
        read(path)


@pytest.mark.parametrize("form", ["ragged", "enum", "elements", "measure"])
def test_nwb_quality_in_any_form(tmp_path, form):
    enum = h5py.enum_dtype({"noise": 0, "good": 1}, basetype="u1")
    columns = {
        "ragged": {"quality": ["good", "good", "noise"], "quality_index": [2, 3, 3]},
        "enum": {"quality": np.array([1, 0, 1], enum)},
        "elements": {"quality": np.uint8([0, 1, 0]), "quality_elements": ["good", "noise"]},
        "measure": {"quality": [0.9, 0.1, 0.5]},
    }
    kept = read(nwb(tmp_path, [[0.1], [0.2], [0.3]], **columns[form]))
    assert list(kept) == (["0", "1", "2"] if form == "measure" else ["0", "2"])


@pytest.mark.parametrize("counts", [None, (17, 9), (3, 2)])
def test_the_labels_of_an_earlier_sorting_do_not_count(tmp_path, counts):
    np.save(tmp_path / "spike_times.npy", np.uint64([150, 300, 4500, 6000, 9000]))
    np.save(tmp_path / "spike_clusters.npy", np.int32([10, 2, 2, 10, 2]))
    (tmp_path / "cluster_group.tsv").write_text("cluster_id\tKSLabel\n2\tgood\n10\tgood\n")
    info = "cluster_id\tgroup\t{}\n2\tnoise\t{}\n10\tgood\t{}\n"
    (tmp_path / "cluster_info.tsv").write_text(
        info.format("n_spikes", *counts) if counts else info.format("depth", 1, 2)
    )
    if counts == (3, 2):
        assert list(read(tmp_path, sampling_rate=30_000)) == ["10"]
    else:
        with pytest.warns(AnalysisWarning, match="another sorting"):
            assert read(tmp_path, sampling_rate=30_000) == SECONDS
