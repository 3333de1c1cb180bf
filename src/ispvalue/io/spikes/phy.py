"""A Kilosort/Phy folder."""

import re
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.folders import PHY_LABELS
from ispvalue.io.reading import Reading, ReadOptions
from ispvalue.io.spikes.trains import ByUnit, SpikeOptions, Spikes, keep_labelled, members
from ispvalue.io.text.cells import load_array, read_rows
from ispvalue.roles.titles import as_id


def _sampling_rate(folder: Path) -> float | None:
    """params.py is searched as text. It is never run."""
    params = folder / "params.py"
    text = params.read_text("utf-8-sig", "replace") if params.exists() else ""
    number = r"\d[\d_]*\.?\d*(?:[eE][+-]?\d+)?"
    found = re.findall(rf"^sample_rate\s*=\s*({number})\s*(?:#.*)?$", text, re.MULTILINE)
    return float(found[-1].replace("_", "")) if found else None


def _label_column(path: Path, wanted: str) -> dict[str, str]:
    header, *rows = [cells for _, cells in read_rows(path, ReadOptions())] or [[]]
    titles = [title.strip().lower() for title in header]
    if wanted not in titles:
        return {}
    place = titles.index(wanted)
    name = next((titles.index(title) for title in ("cluster_id", "id") if title in titles), 0)
    filled = (row for row in rows if max(place, name) < len(row) and row[place].strip())
    return {row[name].strip(): row[place] for row in filled}


def _is_stale(info: Path, trains: ByUnit) -> bool:
    """Sorting again rewrites cluster_group.tsv, but leaves the earlier cluster_info.tsv."""
    if counts := _label_column(info, "n_spikes"):
        return any(
            as_id(count.strip()) != str(len(trains.get(unit, ()))) for unit, count in counts.items()
        )
    groups = info.with_name("cluster_group.tsv")
    return groups.exists() and bool(_label_column(groups, "kslabel"))


def _labels(folder: Path, trains: ByUnit, reading: Reading) -> dict[str, str]:
    """Once a curator has labelled any cluster, Kilosort's opinion of the others does not count."""
    paths = [folder / name for name in reversed(PHY_LABELS) if (folder / name).exists()]
    stale = [path for path in paths if path.name == "cluster_info.tsv" and _is_stale(path, trains)]
    reading.leave_out(folder, "file", [path.name for path in stale], "of another sorting", True)
    paths = [path for path in paths if path not in stale]
    for title, whose in (("group", "the curator's"), ("kslabel", "Kilosort's")):
        for path in paths:
            if labels := _label_column(path, title):
                reading.say(
                    folder, f"the labels are {whose}, from {path.name}. Any other is unsorted."
                )
                return labels
    return {}


def read_phy(folder: Path, wishes: SpikeOptions, reading: Reading) -> Spikes:
    curated = folder / "spike_clusters.npy"
    assigned = curated if curated.exists() else folder / "spike_templates.npy"
    ticks, clusters = (np.ravel(load_array(p)) for p in (folder / "spike_times.npy", assigned))
    numeric = {ticks.dtype.kind, clusters.dtype.kind} <= set("iuf")
    if ticks.size != clusters.size or not numeric or not np.isfinite(clusters).all():
        raise InputError(
            f"{assigned} must hold a number for each spike in spike_times.npy; sort again"
        )
    reading.say(folder, f"a Kilosort/Phy folder, with the units of {assigned.name}.")
    trains = {str(unit): ticks[places] for unit, places in members(clusters).items()}
    kept = keep_labelled(
        folder, trains, _labels(folder, trains, reading), wishes.cluster_labels, reading
    )
    return Spikes(kept, "samples", _sampling_rate(folder))
