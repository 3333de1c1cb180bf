"""Read the output of spike sorting: NWB units tables and Kilosort/Phy folders."""

import re
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.cells import ReadOptions, load_array, read_rows
from ispvalue.io.folders import PHY_LABELS
from ispvalue.io.table import listed, refuse_repeats

Trains = dict[str, np.ndarray]


def _group_times(units: np.ndarray, times: np.ndarray) -> dict[int, np.ndarray]:
    order = np.argsort(units, kind="stable")
    found, starts = np.unique(units[order], return_index=True)
    return dict(zip(found.tolist(), np.split(times[order], starts[1:]), strict=False))


def read_nwb(path: Path) -> Trains:
    """Times are in seconds, as the NWB format requires."""
    try:
        with h5py.File(path, "r") as file:
            times, ends, names = (
                file["units"][name][()] for name in ("spike_times", "spike_times_index", "id")
            )
    except KeyError:
        raise InputError(
            f"{path} has no units table with spike times; sort its spikes first"
        ) from None
    except OSError as error:
        raise InputError(f"{path} is cut short or damaged ({error}); copy it again") from None
    edges = np.concatenate([[0], ends.astype(np.int64)])
    if names.size != ends.size or (np.diff(edges) < 0).any() or edges[-1] != times.size:
        raise InputError(f"{path}: units/spike_times_index does not fit the units; export it again")
    refuse_repeats(path, "unit ids", names.astype(str).tolist())
    return dict(zip(map(str, names), np.split(times, edges[1:-1]), strict=False))


def phy_sampling_rate(folder: Path) -> float | None:
    """params.py is searched as text. It is never run."""
    params = folder / "params.py"
    text = params.read_text("utf-8-sig", "replace") if params.exists() else ""
    number = r"\d[\d_]*\.?\d*(?:[eE][+-]?\d+)?"
    found = re.findall(rf"^sample_rate\s*=\s*({number})\s*(?:#.*)?$", text, re.MULTILINE)
    return float(found[-1].replace("_", "")) if found else None


def _cluster_labels(folder: Path) -> dict[str, str]:
    labels: dict[str, str] = {}
    for path in (folder / name for name in PHY_LABELS if (folder / name).exists()):
        header, *rows = [cells for _, cells in read_rows(path, ReadOptions())] or [[]]
        titles = [title.strip().lower() for title in header]
        for place in (titles.index(title) for title in ("kslabel", "group") if title in titles):
            filled = (row for row in rows if place < len(row) and row[place].strip())
            labels |= {row[0].strip(): row[place].strip().lower() for row in filled}
    return labels


def read_phy(folder: Path, wanted_labels: Sequence[str] | None) -> Trains:
    """Times are in samples. By default every cluster that is not labelled noise is kept."""
    curated = folder / "spike_clusters.npy"
    assigned = curated if curated.exists() else folder / "spike_templates.npy"
    ticks, clusters = (
        np.ravel(load_array(path)) for path in (folder / "spike_times.npy", assigned)
    )
    if ticks.size != clusters.size or {ticks.dtype.kind, clusters.dtype.kind} - set("iuf"):
        raise InputError(
            f"{assigned} must hold a number for each spike in spike_times.npy; sort again"
        )
    trains = {str(int(unit)): times for unit, times in _group_times(clusters, ticks).items()}
    labels = dict.fromkeys(trains, "unsorted") | _cluster_labels(folder)
    found = set(labels.values())
    wanted = {label.lower() for label in wanted_labels or found - {"noise"}}
    if not (kept := {name: times for name, times in trains.items() if labels[name] in wanted}):
        raise InputError(
            f"{folder} has no cluster to keep; its labels are {listed(sorted(found))}. "
            "Choose among them with the cluster-labels option."
        )
    return kept
