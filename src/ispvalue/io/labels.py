"""Read a table of features, and match its samples by name to a file of labels."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ispvalue.core.choices import MAX_SAMPLES, MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.cells import ReadOptions, read_rows
from ispvalue.io.grid import Shape, read_grid, text_columns
from ispvalue.io.table import Table, clean_name, listed, open_table, refuse_repeats


@dataclass(frozen=True)
class Labels:
    path: Path
    header: list[str] | None
    rows: dict[str, list[str]]  # by sample
    sample_column: int

    def column(self, name: str | None, samples: list[str]) -> list[str]:
        """By default the column called group, or else the only one beside the samples'."""
        titles = [title.lower() for title in self.header or []]
        others = [p for p in range(len(self.rows[samples[0]])) if p != self.sample_column]
        if (name or "group").lower() in titles:
            place = titles.index((name or "group").lower())
        elif name is None and len(others) == 1:
            place = others[0]
        else:
            mend = "check the name" if name else "name the groups' with the group-column option"
            found = f"the columns {listed(self.header)}" if self.header else "no header"
            raise InputError(
                f"{self.path} has no column {name or 'group'!r}: it has {found}; {mend}"
            )
        if unlabelled := [sample for sample in samples if not self.rows[sample][place]]:
            raise InputError(
                f"{self.path} has no {name or 'group'} for the samples {listed(unlabelled)}: "
                "fill it in"
            )
        return [self.rows[sample][place] for sample in samples]


@dataclass(frozen=True)
class Features:
    names: list[str]
    samples: list[str]
    values: np.ndarray  # a row for each feature
    labels: Labels


def _read_labels(path: Path, options: ReadOptions, samples: set[str]) -> Labels:
    def is_sample(row: list[str]) -> bool:
        return any(clean_name(cell) in samples for cell in row)

    def find_start(rows: list[list[str]]) -> int | None:
        first = next((place for place, row in enumerate(rows) if is_sample(row)), None)
        if first is None:
            return None
        # Rows above that share a label with the rows below are samples too, though unknown ones.
        labels = {cell.strip() for row in rows[first:] for cell in row} - {""}
        while first > 0 and labels.intersection(cell.strip() for cell in rows[first - 1]):
            first -= 1
        return max(first - 1, 0)

    with open_table(path, options, find_start) as table:
        rows = [[clean_name(cell) for cell in cells] for _, cells in table.rows(skip=0)]
    if len(rows[0]) < 2:
        raise InputError(f"{path} needs two columns: the sample's name and its group")
    columns = list(zip(*rows, strict=True))
    place = max(range(len(columns)), key=lambda column: len(samples.intersection(columns[column])))
    repeats_label = any(column[0] in column[1:] for column in columns)
    header = None if rows[0][place] in samples or repeats_label else rows.pop(0)
    refuse_repeats(path, "samples", [row[place] for row in rows])
    return Labels(path, header, {row[place]: row for row in rows}, place)


def _every_cell(path: Path, options: ReadOptions) -> set[str]:
    cells: set[str] = set()
    for line, row in read_rows(path, options):
        cells.update(map(clean_name, row))
        if line > 2 * MAX_SAMPLES:
            raise InputError(f"{path} lists more than the limit of {MAX_SAMPLES:,} samples")
    return cells - {""}


def _has_names(table: Table) -> bool:
    return any(table.style.is_text(cells[0]) for _, cells in table.head[1:])


def read_features(
    table_path: Path,
    labels_path: Path,
    orientation: str | None,
    options: ReadOptions,
    labels_sheet: str | None = None,
) -> Features:
    """`orientation` says where the features are. By default, the samples' names show it."""
    labels_options = replace(options, sheet=labels_sheet)
    known = _every_cell(labels_path, labels_options)

    def find_shape(table: Table) -> Shape:
        titles = [clean_name(cell) for cell in table.head[0][1]]
        is_sample = [title in known for title in titles]
        texts = text_columns(table)
        # Names come first, unless that column is a sample's.
        starts_with_sample = is_sample[0] and sum(is_sample) > 1 and not _has_names(table)
        name_column = (
            next((p for p in texts if not is_sample[p]), None) if starts_with_sample else 0
        )
        remarks = [p for p in text_columns(table, 1) if p != name_column and not is_sample[p]]
        return Shape(True, name_column, remarks)

    grid = read_grid(table_path, options, find_shape, MAX_TABLE_CELLS)
    if orientation is None:
        rows, columns = (np.mean([name in known for name in grid.names(axis)]) for axis in (0, 1))
        if rows == columns == 1 and grid.values.shape[0] != grid.values.shape[1]:
            rows, columns = grid.values.shape  # numbered both ways: the shorter is a subset
        if rows == columns > 0:
            raise InputError(
                f"both the rows and the columns of {table_path} are named as in {labels_path}: "
                "set the features option to rows or columns"
            )
        orientation = "columns" if rows > columns else "rows"
    axis = ("rows", "columns").index(orientation)
    samples = grid.names(1 - axis)
    refuse_repeats(table_path, "samples", samples)
    labels = _read_labels(labels_path, labels_options, set(samples))
    problems = []
    if unlabelled := [name for name in samples if name not in labels.rows]:
        problems.append(
            f"the samples {listed(unlabelled)} of {table_path} are not in {labels_path}"
        )
    if absent := sorted(labels.rows.keys() - set(samples)):
        problems.append(f"the samples {listed(absent)} of {labels_path} are not in {table_path}")
    if problems:
        raise InputError(
            "; ".join(problems) + ". Samples are matched by name: make the names agree."
        )
    return Features(grid.names(axis), samples, grid.values.T if axis else grid.values, labels)
