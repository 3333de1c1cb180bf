"""Read a binary matrix from a wide table, a long one, an edge list or an array."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.binary import (
    NO_WISHES,
    BinaryWishes,
    long_lines,
    read_binary_sheet,
    refuse_cells,
    wide_grid,
)
from ispvalue.io.columns import Columns, has_header
from ispvalue.io.formats.sparse import read_sparse
from ispvalue.io.grid import Grid, array_grid, warn_of_strangers
from ispvalue.io.long import FEATURES, LONG_HINT, SAMPLES, Keys, find_keys
from ispvalue.io.names import numbered
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.shapes import has_wide_header
from ispvalue.io.text.blocks import TEXT
from ispvalue.io.text.cells import first_rows, is_text
from ispvalue.io.text.loading import read_parts
from ispvalue.roles.repeats import Levels
from ispvalue.roles.titles import means

_VERY_WIDE = 500

Side = str | Callable[[Grid], str]  # "rows" or "columns", or how to tell from a wide table


@dataclass(frozen=True)
class Presences:
    values: sparse.csr_array  # of bytes
    rows: list[str]
    columns: list[str]
    corner: str = ""  # the title of the rows' names

    @classmethod
    def of(cls, rows: Levels, columns: Levels, is_present: np.ndarray) -> "Presences":
        """From a line for each record. A name without any presence keeps its place."""
        places = rows.codes[is_present], columns.codes[is_present]
        shape = len(rows.names), len(columns.names)
        values = sparse.csr_array((np.ones(places[0].size, bool), places), shape)
        return cls(values.astype(np.uint8), rows.names, columns.names)


def check_values(
    values: np.ndarray, refuse: Callable[[np.ndarray, str], None], presence: bool, hint: str = ""
) -> None:
    refuse(
        np.isnan(values),
        "If a blank is an absence, set --blank-is-zero. Otherwise write 0, give its spelling to "
        "--zero, or leave out its row or column by --ignore.",
    )
    refuse(values < 0, "No cell can be negative: correct it, or leave it out by --ignore.")
    if not presence:
        refuse(
            (values != 0) & (values != 1),
            f"Every cell must be 0 or 1. For abundances, set --presence{hint}. Otherwise correct "
            "it, or leave out its row or column by --ignore."
            + f" {LONG_HINT}."
            * (values.ndim == 2 and values.shape[1] < 4),
        )


def _from_grid(
    grid: Grid, options: ReadOptions, presence: bool, species: Side, nouns: Sequence[str]
) -> tuple[Presences, str]:
    species = species(grid) if callable(species) else species
    check_values(grid.values, grid.refuse, presence)
    turned = species == "columns"
    warn_of_strangers(grid, 1, nouns[not turned], options)
    if presence:  # a row of other numbers is refused without it
        warn_of_strangers(grid, 0, nouns[turned], options)
    values = sparse.csr_array(grid.values > 0).astype(np.uint8)
    return Presences(values, grid.names(0), grid.names(1), grid.corner), species


def _in_parts(
    path: Path, options: ReadOptions, presence: bool, species: Side, nouns: Sequence[str]
) -> tuple[Presences, str] | None:
    """A very wide table of text, never all at once. None if some rule has to see all of it."""
    if (
        not is_text(path)
        or max((len(row) for _, row in first_rows(path, options, 9)), default=0) < _VERY_WIDE
    ):
        return None
    parts: list[Presences] = []
    for sheet in read_parts(path, options):
        if 4 * np.count_nonzero(sheet.kinds[1:] == TEXT) > sheet.kinds.size:
            return None
        if not parts:
            first = Columns.of(sheet, has_wide_header(sheet, presence))
        table = Columns(sheet, first.titles, np.arange(1, sheet.height)) if parts else first
        if sheet.width != first.width or means(sheet.cell(sheet.height - 1, 0), "total"):
            return None
        grid = wide_grid(table, NO_WISHES, None, FEATURES, presence)
        part, species = _from_grid(grid, options, presence, species, nouns)
        parts.append(replace(part, rows=grid.rows or []))
    rows, columns = [name for part in parts for name in part.rows], parts[0].columns
    if callable(species) or any(part.columns != columns for part in parts):
        return None
    values = sparse.vstack([part.values for part in parts], format="csr")
    if len(set(rows)) not in (0, values.shape[0]):
        return None
    return Presences(values, rows or numbered(values.shape[0]), columns, parts[0].corner), species


def _from_sparse(path: Path, values: sparse.sparray, presence: bool) -> Presences:
    cells = sparse.coo_array(sparse.csr_array(values))

    def refuse(wrong: np.ndarray, _: str) -> None:
        if wrong.any():
            k = wrong.argmax()
            raise InputError(
                f"{path}, row {cells.row[k] + 1}, column {cells.col[k] + 1} is {cells.data[k]:g}. "
                "Every cell must be 0 or 1, or with --presence an abundance."
            )

    check_values(cells.data, refuse, presence)
    found = sparse.csr_array(cells > 0).astype(np.uint8)
    return Presences(found, numbered(found.shape[0]), numbered(found.shape[1]))


def _from_long(
    table: Columns, keys: Keys, wishes: BinaryWishes, presence: bool, nouns: Sequence[str]
) -> Presences:
    lines, value = long_lines(table, keys, wishes, (), nouns, lambda p: table.numbers(p) > 0)
    values = np.ones(lines.rows.size) if value is None else lines.numbers(value)
    if value is not None:
        check_values(values, partial(refuse_cells, lines, value), presence)
    found = Presences.of(lines.levels(keys.feature), lines.levels(keys.sample), values > 0)
    reading = table.sheet.cells.options.reading
    if again := np.count_nonzero(values) - found.values.nnz:
        reading.say(table.path, f"a presence is given again in {counted(again, 'line')}.")
    shared = set(found.rows) & set(found.columns)
    if 2 * len(shared) > min(found.values.shape) and not table.is_numeric(keys.feature):
        sentence = "both columns hold the same names. A line sets one cell, not its mirror image."
        reading.say(table.path, sentence, warning=True)
    return found


def _read_any(
    path: Path,
    options: ReadOptions,
    wishes: BinaryWishes,
    presence: bool,
    species: Side,
    nouns: Sequence[str],
    most_cells: int,
) -> tuple[Presences, str | None]:
    """As it lies in the file, and the side that has the species. A long table has none."""
    if wishes == NO_WISHES:
        if grid := array_grid(path, options, most_cells):
            return _from_grid(grid, options, presence, species, nouns)
        if (values := read_sparse(path)) is not None:
            options.reading.say(path, "a sparse matrix, without names.")
            return _from_sparse(path, values, presence), "rows" if callable(species) else species
        if found := _in_parts(path, options, presence, species, nouns):
            return found
    sheet = read_binary_sheet(path, options, wishes, most_cells)
    table = Columns.of(sheet, has_header(sheet))
    if keys := find_keys(table, wishes.columns):
        if keys.is_guess and not callable(species):  # the first column stands for the rows
            keys = Keys(keys.feature, keys.sample)
            keys = keys.turned() if species == "columns" else keys
        return _from_long(table, keys, wishes, presence, nouns), None
    table = Columns.of(sheet, has_wide_header(sheet, presence))
    wish = wishes.feature_column or wishes.sample_column
    side, role = ("columns", SAMPLES) if wishes.sample_column else ("rows", FEATURES)
    grid = wide_grid(table, wishes, wish, role, presence)
    return _from_grid(grid, options, presence, side if wish else species, nouns)


def read_presences(
    path: Path,
    options: ReadOptions,
    wishes: BinaryWishes = NO_WISHES,
    presence: bool = False,
    species: Side = "rows",
    nouns: Sequence[str] = ("species", "sites"),
    most_cells: int = MAX_TABLE_CELLS,
) -> Presences:
    """With species in its rows. `presence` takes any abundance above 0 for a 1."""
    found, side = _read_any(path, options, wishes, presence, species, nouns, most_cells)
    if side == "columns":
        found = Presences(found.values.T.tocsr(), found.columns, found.rows)
    if presence:
        options.reading.say(path, "any value above 0 counts as a presence.")
    taken = f" {side} are taken as" if side else ""
    options.reading.say(
        path,
        f"{len(found.rows):,}{taken} {nouns[0]} ({listed(found.rows, 6)}), by "
        f"{len(found.columns):,} {nouns[1]} ({listed(found.columns, 6)}).",
    )
    return found
