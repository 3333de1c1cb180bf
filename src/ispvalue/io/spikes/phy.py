"""A Kilosort/Phy folder."""

import re
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.folders import PHY_LABELS
from ispvalue.io.reading import Reading, ReadOptions
from ispvalue.io.spikes.trains import SpikeOptions, Spikes, keep_labelled, members
from ispvalue.io.text.cells import load_array, read_rows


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


def _labels(folder: Path, reading: Reading) -> dict[str, str]:
    """Once a curator has labelled any cluster, Kilosort's opinion of the others does not count."""
    paths = [folder / name for name in reversed(PHY_LABELS) if (folder / name).exists()]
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
    kept = keep_labelled(folder, trains, _labels(folder, reading), wishes.cluster_labels, reading)
    return Spikes(kept, "samples", _sampling_rate(folder))
