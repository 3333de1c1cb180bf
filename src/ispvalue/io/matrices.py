"""Read a dense matrix of species by sites, and settle which side has the species."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.binary import NO_WISHES, BinaryWishes
from ispvalue.io.files import check_cells
from ispvalue.io.grid import Grid
from ispvalue.io.presences import check_values, read_presences
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.roles.strangers import is_counter, share_a_stem
from ispvalue.roles.titles import means

_BINOMIAL = re.compile(r"[A-Z][a-z]+[ ._][a-z]{3,}")


def _species_side(grid: Grid, options: ReadOptions, presence: bool) -> str:
    """Rows, with a question or a warning unless the table shows that those are species."""
    check_values(grid.values, grid.refuse, presence, ", and --species rows or --species columns")
    if means(grid.corner, "feature"):
        return "rows"
    rows, columns = grid.names(0), grid.names(1)
    unnamed = bool(grid.columns) and is_counter(rows) and not is_counter(columns)
    if means(grid.corner, "site") or (presence and unnamed):
        raise InputError(
            f"the species of {grid.path} may be its rows ({listed(rows, 4)}) or its columns "
            f"({listed(columns, 4)}): set --species rows or --species columns"
        )
    is_titled = not means(grid.corner, "counter")
    in_rows, in_columns = (
        np.mean([bool(_BINOMIAL.fullmatch(n)) for n in x]) for x in (rows, columns)
    )
    seem_sites = unnamed or is_titled or share_a_stem(rows) or in_columns > in_rows + 0.5
    if (grid.rows or grid.columns) and not share_a_stem(columns) and seem_sites:
        sentence = (
            f"its rows ({listed(rows, 4)}) are taken as species. If they are sites, set "
            "--species columns; --species rows confirms it."
        )
        options.reading.say(grid.path, sentence, warning=True)
    return "rows"


def read_binary(
    path: Path,
    options: ReadOptions,
    most_cells: int,
    presence: bool = False,
    species: str | None = None,
    wishes: BinaryWishes = NO_WISHES,
) -> Grid:
    """`species` is "rows" or "columns". `presence` takes any abundance above 0 for a 1."""
    side = species or partial(_species_side, options=options, presence=presence)
    found = read_presences(path, options, wishes, presence, side, most_cells=most_cells)
    check_cells(path, len(found.rows) * len(found.columns), most_cells)
    lines = range(1, len(found.rows) + 1)
    return Grid(path, found.values.toarray(), found.rows, found.columns, lines)
