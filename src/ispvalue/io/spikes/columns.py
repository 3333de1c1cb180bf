"""The columns of a table of spikes: times as numbers, and the rest as codes."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.text.cells import is_text
from ispvalue.io.text.tables import Table, clean_name
from ispvalue.roles.columns import named_column
from ispvalue.roles.repeats import Levels, first_seen

_BATCH = 500  # more rows alive at once would keep the garbage collector busy
_MOST_VALUES = 300_000


def find_columns(table: Table, titles: Sequence[str], wish: str | None, flag: str) -> list[int]:
    """The places of the columns that an option names, by title or by number."""
    if wish is None:
        return []
    names = map(clean_name, [wish] if clean_name(wish) in titles else wish.split(","))
    return [named_column(table.path, titles, name, flag) for name in names]


def numbers(table: Table, lines: Sequence[int], cells: Sequence[str], title: str) -> np.ndarray:
    try:
        return np.array(table.style.parse_all(list(cells)), float)
    except ValueError:  # find the line
        pairs = zip(lines, cells, strict=True)
        return np.array([table.numbers(line, [cell], [title])[0] for line, cell in pairs], float)


def finite_times(
    table: Table, lines: Sequence[int], cells: Sequence[str], title: str
) -> np.ndarray:
    times = numbers(table, lines, cells, title)
    if not (finite := np.isfinite(times)).all():
        raise InputError(
            f"{table.path}, line {lines[finite.argmin()]} has no finite time: correct it or "
            "remove the line"
        )
    return times


def paired(first: Levels, second: Levels) -> Levels:
    rows, codes = first_seen(first.crossed(second))
    pairs = zip(first.codes[rows], second.codes[rows], strict=True)
    return Levels([f"{first.names[a]}_{second.names[b]}" for a, b in pairs], codes, rows)


@dataclass
class _Coder:
    cells: dict[str, int] = field(default_factory=dict)
    batches: list[np.ndarray] = field(default_factory=list)

    def add(self, cells: Sequence[str]) -> None:
        for cell in dict.fromkeys(cells):
            self.cells.setdefault(cell, len(self.cells))
        self.batches.append(np.fromiter(map(self.cells.__getitem__, cells), np.int32))

    def labels(self, stored_numbers: bool) -> Levels:
        """Cells that differ only in their padding are one name."""
        cleaned = Levels.of(clean_name(c).removesuffix(".0" * stored_numbers) for c in self.cells)
        return Levels.coded(cleaned.names, cleaned.codes[np.concatenate(self.batches)])


def read_long(
    table: Table, titles: Sequence[str], skip: int, time: int, coded: Collection[int]
) -> tuple[np.ndarray, np.ndarray, dict[int, Levels]]:
    """The lines, the times, and those of the `coded` columns that have few enough values."""
    coders, rows = {place: _Coder() for place in coded}, table.rows(skip)
    all_lines, times = [], []
    while batch := list(itertools.islice(rows, _BATCH)):
        lines = [line for line, _ in batch]
        if lines[-1] > MAX_TABLE_CELLS:
            raise InputError(f"{table.path} has more than {MAX_TABLE_CELLS:,} spikes; split it")
        all_lines.append(np.array(lines))
        times.append(finite_times(table, lines, [cells[time] for _, cells in batch], titles[time]))
        for place, coder in coders.items():
            coder.add([cells[place] for _, cells in batch])
        coders = {place: c for place, c in coders.items() if len(c.cells) <= _MOST_VALUES}
    labels = {place: coder.labels(not is_text(table.path)) for place, coder in coders.items()}
    return np.concatenate(all_lines), np.concatenate(times), labels
