"""Read spike trains, in seconds, from a table, a folder of text files, NWB or Kilosort/Phy."""

import math
import re
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ispvalue.core.choices import MAX_TABLE_CELLS, MAX_UNITS
from ispvalue.core.errors import InputError
from ispvalue.io.cells import ReadOptions, is_array, magic, read_rows
from ispvalue.io.folders import files_of
from ispvalue.io.grid import TOTALS
from ispvalue.io.numbers import NumberStyle
from ispvalue.io.sorters import Trains, phy_sampling_rate, read_nwb, read_phy
from ispvalue.io.table import Table, clean_name, listed, open_table, refuse_repeats

_UNIT_WORDS = {"unit", "units", "cluster", "clusters", "neuron", "cell", "id"}
_TIME_WORDS = {"time", "times", "t", "timestamp", "timestamps", "spiketime", "spiketimes"}
_TIME_UNIT_WORDS = {
    "s": {"s", "sec", "secs", "seconds"},
    "ms": {"ms", "msec", "milliseconds"},
    "us": {"us", "µs", "μs", "usec", "microseconds"},
    "samples": {"sample", "samples", "tick", "ticks"},
}
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}


def _words(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", title).lower()))


def _stated_unit(title: str) -> str | None:
    return next((unit for unit, words in _TIME_UNIT_WORDS.items() if words & _words(title)), None)


def _named_columns(header: list[str]) -> tuple[int, int] | None:
    """The places of the unit and the time, if the header names both."""
    words = [_words(title) for title in header]
    times = [place for place, each in enumerate(words) if each & _TIME_WORDS]
    times = times or [place for place, title in enumerate(header) if _stated_unit(title)]
    for wanted in (_UNIT_WORDS - {"id"}, {"id"}):
        units = [place for place, each in enumerate(words) if each & wanted and place not in times]
        if units and times:
            return (units[0], times[0]) if len(units) == 1 else None
    return None


def _find_header(rows: list[list[str]]) -> int | None:
    return next((place for place, row in enumerate(rows[:20]) if _named_columns(row)), None)


def _columns(table: Table) -> tuple[int, int, bool]:
    """The unit's place, the time's, and whether there is a header. Unnamed, the unit is first."""
    first = table.head[0][1]
    if named := _named_columns(first):
        return *named, True
    units = [cells[0].strip() for _, cells in table.head[1:]]
    fractions = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", unit) for unit in units)
    if len(first) != 2 or fractions or len(set(units)) == len(units) > 100:
        raise InputError(
            f"{table.path} starts with {listed(first)}: it needs a header that calls one column "
            "unit and one time"
        )
    return 0, 1, table.style.is_text(first[1])


def _time(table: Table, line: int, cell: str, column: object) -> float:
    (time,) = table.numbers(line, [cell], [column])
    if not math.isfinite(time):
        raise InputError(
            f"{table.path}, line {line} has no finite time: correct it or remove the line"
        )
    return time


def _read_table(path: Path, options: ReadOptions) -> tuple[Trains, str | None]:
    by_cell: dict[str, array] = {}
    with open_table(path, options, _find_header) as table:
        unit, time, has_header = _columns(table)
        title = table.head[0][1][time] if has_header else ""
        for line, cells in table.rows(skip=has_header):
            if cells[unit] not in by_cell:
                if clean_name(cells[unit]).lower() in ("", *TOTALS):
                    raise InputError(
                        f"{path}, line {line} names no unit: name one or remove the line"
                    )
                by_cell[cells[unit]] = array("d")
            by_cell[cells[unit]].append(_time(table, line, cells[time], title or time + 1))
            if len(by_cell) > 10 * MAX_UNITS or line > MAX_TABLE_CELLS:
                raise InputError(
                    f"{path} has more units or spikes than the limits; check its columns"
                )
    trains: Trains = {}
    for cell, times in by_cell.items():
        name = clean_name(cell).removesuffix(".0" if is_array(path) else "")
        trains[name] = np.concatenate([trains.get(name, []), times])
    return trains, _stated_unit(title)


def _read_unit_file(path: Path, options: ReadOptions) -> tuple[np.ndarray, str | None]:
    """One column or one row of times, perhaps below a title."""
    rows = [
        (line, [c for c in cells if c.strip()]) for line, cells in read_rows(path, options, True)
    ]
    style = NumberStyle.infer((cell for _, cells in rows[:200] for cell in cells), options.decimal)
    title = ""
    while rows and re.match(r"#|[^\W\d]", rows[0][1][0].strip()) and style.is_text(rows[0][1][0]):
        title = rows.pop(0)[1][0]
    if len(rows) > 1 and (wide := [line for line, cells in rows if len(cells) > 1]):
        raise InputError(f"{path}, line {wide[0]} has several columns: keep only the times")
    table = Table(path, rows, iter(()), style)
    times = [_time(table, line, cell, 1) for line, cells in rows for cell in cells]
    return np.array(times), _stated_unit(title)


def _read_folder(folder: Path, options: ReadOptions) -> tuple[Trains, str | None]:
    paths = files_of(folder)
    if not paths:
        raise InputError(
            f"{folder} holds neither spike_times.npy nor a .txt or .csv file for each unit"
        )
    names = [clean_name(Path(path.name.removesuffix(".gz")).stem) for path in paths]
    refuse_repeats(folder, "units", names)
    trains, units = zip(*(_read_unit_file(path, options) for path in paths), strict=True)
    if len(stated := set(units) - {None}) > 1:
        raise InputError(f"the files in {folder} state different time units: convert them to one")
    return dict(zip(names, trains, strict=True)), next(iter(stated), None)


def _must_be_seconds(trains: Trains) -> bool:
    """True if, in milliseconds or anything finer, the neurons would have no refractory period."""
    gaps = np.concatenate([np.diff(np.unique(times)) for times in trains.values()] or [np.zeros(0)])
    return bool(gaps.size and np.mean(gaps < 1) > 0.2)


def _natural_order(name: str) -> list[str | int]:
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", name))]


def read_spikes(
    path: Path,
    options: ReadOptions,
    time_unit: str | None = None,
    sampling_rate: float | None = None,
    cluster_labels: Sequence[str] | None = None,
) -> Trains:
    """Units come in natural order of their names."""
    stated: str | None
    if (path / "spike_times.npy").exists():
        trains, stated = read_phy(path, cluster_labels), "samples"
        sampling_rate = sampling_rate or phy_sampling_rate(path)
    elif cluster_labels:
        raise InputError(f"{path} is no Kilosort/Phy folder, so it has no cluster labels")
    elif path.is_dir():
        trains, stated = _read_folder(path, options)
    elif magic(path).startswith(b"\x89HDF"):
        trains, stated = read_nwb(path), time_unit or "s"
    else:
        trains, stated = _read_table(path, options)
    if time_unit and stated and time_unit != stated:
        raise InputError(
            f"{path} gives its times in {stated}, not {time_unit}: drop the time-unit option"
        )
    unit = time_unit or stated or ("s" if _must_be_seconds(trains) else None)
    unit = unit or ("samples" if sampling_rate else None)
    if unit is None:
        raise InputError(
            f"the unit of the times in {path} is ambiguous: set the time-unit option to s, ms, "
            "us or samples"
        )
    per_second = _PER_SECOND.get(unit, sampling_rate)
    if not per_second:
        raise InputError(f"{path} gives its times in samples: set the sampling-rate option, in Hz")
    names = sorted(sorted(trains), key=_natural_order)
    return {name: trains[name] / per_second for name in names}
