"""The units of an NWB file. Nothing else is read, so the file may have any size."""

from pathlib import Path

import h5py
import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.formats.hdf import array_of, cells_of, open_hdf
from ispvalue.io.reading import Reading, counted, listed
from ispvalue.io.spikes.trains import ByUnit, SpikeOptions, Spikes, keep_labelled
from ispvalue.io.text.numbers import NumberStyle
from ispvalue.io.text.tables import clean_name, refuse_repeats
from ispvalue.jitter.intervals import ALWAYS, checked, complement, intersection

_INVALID = "intervals/invalid_times"


def _texts(column: h5py.Dataset) -> list[str]:
    """An enumerated column of HDMF holds places in its elements."""
    elements = column.parent.get(f"{column.name}_elements")
    if "elements" in column.attrs:
        elements = column.file[column.attrs["elements"]]
    if elements is not None:
        return np.array(_texts(elements), object)[array_of(column)].tolist()
    return list(map(clean_name, cells_of(column)))


def _quality(path: Path, table: h5py.Group) -> list[str] | None:
    """Each unit's label, unless the column holds a measure. Noise among several is noise."""
    labels = _texts(table["quality"]) if "quality" in table else []
    if not any(map(NumberStyle(".", False).is_text, labels)):
        return None
    if "quality_index" not in table:
        return labels
    runs = _ragged(path, table, "quality", np.array(labels, object))
    kinds = [sorted({label.lower() for label in run} - {""}) for run in runs]
    return ["noise" if "noise" in each else "+".join(each) for each in kinds]


def _ragged(
    path: Path, table: h5py.Group, name: str, values: np.ndarray | None = None
) -> list[np.ndarray]:
    """A column that has a run of values for each unit."""
    values = array_of(table[name]) if values is None else values
    ends = array_of(table[f"{name}_index"])
    edges = np.concatenate([[0], ends.astype(np.int64)])
    if len(table["id"]) != ends.size or (np.diff(edges) < 0).any() or edges[-1] != len(values):
        raise InputError(
            f"{path}: {table.name}/{name}_index does not fit the units; export it again"
        )
    return np.split(values, edges[1:-1])[: ends.size]


def _find_tables(group: h5py.Group, depth: int) -> list[str]:
    if "spike_times" in group:
        return [group.name.lstrip("/")]
    children = (group.get(name) for name in group if depth)
    groups = (child for child in children if isinstance(child, h5py.Group))
    return [found for child in groups for found in _find_tables(child, depth - 1)]


def _units_table(path: Path, file: h5py.File, wanted: str | None, reading: Reading) -> h5py.Group:
    homes = (file.get(name) for name in ("units", "processing", "analysis"))
    found = [t for home in homes if isinstance(home, h5py.Group) for t in _find_tables(home, 3)]
    if not found:
        raise InputError(
            f"{path} is an HDF5 file, but has no units table of NWB 2 with spike times. Sort its "
            "spikes first, or export them as a CSV file of unit and time."
        )
    chosen = wanted.strip("/") if wanted else "units" if len(found) > 1 else found[0]
    if chosen not in found:
        raise InputError(
            f"{path} has the units tables {listed(found)}: name one with --units-table"
        )
    others = [name for name in found if name != chosen]
    reading.leave_out(path, "units table", others, "choose with --units-table")
    return file[chosen]


def _names(
    path: Path, table: h5py.Group, wanted: str | None, reading: Reading
) -> tuple[str, list[str]]:
    """The column that names the units, and their names."""
    if wanted is not None and wanted not in table:
        raise InputError(f"{path} has no column {wanted!r} of units, but {listed(table)}")
    column = wanted or ("unit_name" if "unit_name" in table else "id")
    names = _texts(table[column])
    runs = _ragged(path, table, column) if f"{column}_index" in table else []
    if len(names) != len(table["id"]) or any(len(run) != 1 for run in runs):
        raise InputError(f"{path}: {column} has no single value for each unit; see --unit-column")
    if column != "id" and not wanted and len(set(names) - {""}) < len(names):
        reading.say(path, "unit_name does not tell the units apart, so their ids are used.", True)
        return _names(path, table, "id", reading)
    refuse_repeats(path, f"{column} of the units", names)
    return column, names


def _observed(path: Path, table: h5py.Group, names: list[str], reading: Reading) -> ByUnit:
    observed: ByUnit = {}
    if "obs_intervals" in table:
        for name, rows in zip(names, _ragged(path, table, "obs_intervals"), strict=True):
            if len(rows):
                observed[name] = checked(f"{path}, obs_intervals of unit {name}", rows)
        limited = counted(len(observed), "unit")
        reading.say(path, f"obs_intervals limit {limited} of {len(names):,} to what was observed.")
    if _INVALID in table.file and len(table.file[_INVALID]["start_time"]):
        ends = [array_of(table.file[_INVALID][end]) for end in ("start_time", "stop_time")]
        invalid = checked(f"{path}, invalid_times", np.column_stack(ends))
        valid = complement(invalid)
        observed = {name: intersection(observed.get(name, ALWAYS), valid) for name in names}
        spans = [f"{start:.10g} to {stop:.10g} s" for start, stop in invalid]
        reading.leave_out(path, "interval", spans, "invalid_times")
    return observed


def _read_units(path: Path, table: h5py.Group, wishes: SpikeOptions, reading: Reading) -> Spikes:
    column, names = _names(path, table, wishes.unit_column, reading)
    reading.say(path, f"an NWB file, with the units of {table.name}, named by {column}.")
    trains = dict(zip(names, _ragged(path, table, "spike_times"), strict=True))
    if table["spike_times"].dtype.kind not in "iuf":
        raise InputError(f"{path}: {table.name}/spike_times holds no numbers; export it again")
    used = {column, "id", "spike_times", "obs_intervals"}
    if quality := _quality(path, table):
        labels = dict(zip(names, quality, strict=True))
        trains = keep_labelled(path, trains, labels, wishes.cluster_labels, reading)
        used |= {"quality", "quality_elements"}
    elif wishes.cluster_labels:
        raise InputError(f"{path} has no quality column of labels: drop --cluster-labels")
    unused = [
        name
        for name in table
        if name not in used and name.removesuffix("_index") not in table.keys() - {name}
    ]
    reading.leave_out(path, "column", unused, "annotation of the units")
    observed = _observed(path, table, names, reading)
    # The format prescribes seconds, but not every writer obeys.
    if observed and wishes.time_unit not in (None, "s"):
        raise InputError(
            f"{path} has intervals in seconds, as NWB prescribes, so its spike times must be too: "
            "drop --time-unit, or convert them"
        )
    return Spikes(trains, wishes.time_unit or "s", observed=observed)


def read_nwb(path: Path, wishes: SpikeOptions, reading: Reading) -> Spikes:
    with open_hdf(path, "a complete table of units") as file:
        table = _units_table(path, file, wishes.units_table, reading)
        return _read_units(path, table, wishes, reading)
