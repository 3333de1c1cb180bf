"""Read a covariate that has a value for each response."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns
from ispvalue.io.grid import Grid, array_grid, grid_of
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.shapes import mostly_text, name_column
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.sheet import Sheet
from ispvalue.io.text.tables import refuse_repeats


def _grid(sheet: Sheet, responses: Grid) -> Grid:
    first, kinds = sheet.row(0), sheet.kinds
    has_text = mostly_text(kinds[1:, 0]) if sheet.height > 1 else False
    one_more = sheet.width == responses.values.shape[1] + 1
    other_text = any(mostly_text(column) for column in kinds[1:, 1:].T)
    named = has_text or (not first[0] and other_text) or (one_more and not other_text)
    same_names = bool(responses.columns) and set(responses.names(1)) <= set(first)
    table = Columns.of(sheet, same_names or not first[0] or mostly_text(kinds[0, int(named) :]))
    return grid_of(table, name_column(table, named))


def read_covariate(path: Path, options: ReadOptions, responses: Grid) -> np.ndarray:
    """In the order of the responses: by name where both files have names."""
    options = replace(options, header=None, separator=None)
    most_cells = 4 * responses.values.size + 1000
    grid = array_grid(path, options, most_cells) or _grid(
        read_sheet(path, options, most_cells=most_cells), responses
    )
    order = [np.arange(size) for size in grid.values.shape]
    for axis, what in enumerate(("rows", "columns")):
        wanted, found = getattr(responses, what), getattr(grid, what)
        how = "position" if wanted is None or found is None else "name"
        options.reading.say(path, f"its {what} are matched to the responses by {how}.")
        if wanted is None or found is None or wanted == found:
            continue
        refuse_repeats(responses.path, what, wanted)
        refuse_repeats(path, what, found)
        if odd := sorted(set(wanted) ^ set(found)):
            raise InputError(
                f"the {what} {listed(odd)} are in only one of {responses.path} and {path}: "
                "give both files the same names"
            )
        places = {name: place for place, name in enumerate(found)}
        order[axis] = np.array([places[name] for name in wanted])
    if grid.values.shape != responses.values.shape:
        raise InputError(
            f"{path} has the shape {grid.values.shape} and {responses.path} "
            f"{responses.values.shape}: give one covariate value for each response"
        )
    needed = np.zeros(grid.values.shape, bool)
    needed[np.ix_(*order)] = ~np.isnan(responses.values)
    grid.refuse(needed & ~np.isfinite(grid.values), "Every response needs a finite covariate.")
    return grid.values[np.ix_(*order)]
