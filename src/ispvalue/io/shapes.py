"""Where a wide table of numbers keeps its header and its names."""

from collections.abc import Collection

import numpy as np

from ispvalue.io.columns import Columns
from ispvalue.io.text.blocks import NUMBER, TEXT
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.strangers import edges, increase, is_counter
from ispvalue.roles.titles import is_untitled, means, titles_names


def mostly_text(kinds: np.ndarray) -> bool:
    return bool(np.sum(kinds == TEXT) > np.sum(kinds >= NUMBER))


def _are_numbered(title: str, cells: list[str], others: np.ndarray | None) -> bool:
    """Distinct whole numbers that cannot be data. Beside `others`, abundances, that takes more."""
    names = set(cells)
    if len(names) < len(cells) or not all(map(str.isdecimal, names)) or names <= {"0", "1"}:
        return False
    if others is None or titles_names(title) or means(title, "counter"):
        return True
    is_beyond = len(cells) > 2 and not (others >= min(map(int, cells))).any()
    return is_beyond or (increase(cells) and len(cells) > (3 if is_counter(cells) else 5))


def _inner_values(sheet: Sheet) -> np.ndarray:
    """Some of the numbers that are in neither the first row nor the first column."""
    rows, columns = (edges(size)[1:] for size in (sheet.height, sheet.width))
    return sheet.peek(rows, columns)


def has_wide_header(sheet: Sheet, counts: bool) -> bool:
    if (stated := sheet.cells.options.header) is not None:
        return stated
    cells, kinds = sheet.row(0), sheet.kinds[0]
    text, numbers = sheet.T.tally(range(1, sheet.height))
    above_numbers = kinds[1:][(numbers > text)[1:]] if len(cells) > 1 else kinds
    if mostly_text(above_numbers if above_numbers.size else kinds):
        return True
    if kinds[0] >= NUMBER:
        return is_counter(cells) and len(cells) > 3 and increase(cells)
    numbered = [cell for cell, kind in zip(cells, kinds, strict=True) if kind >= NUMBER]
    return _are_numbered(cells[0], numbered, _inner_values(sheet) if counts else None)


def first_is_named(table: Columns, counts: bool) -> bool:
    """Whether the first column holds names. `counts` says that the values are abundances."""
    corner, others = table.names[0], _inner_values(table.sheet) if counts else None
    if not table.is_numeric(0):
        return True
    cells = table.text(0)
    if means(cells[-1], "total", "perhaps total"):
        return True
    names, codes, _ = table.levels(0)
    is_stacked = len(names) > 5 and np.array_equal(codes, np.arange(codes.size) % len(names))
    return bool(table.titles) and (
        not corner
        or _are_numbered(corner, names if is_stacked and increase(names) else cells, others)
    )


def name_column(table: Columns, is_named: bool, taken: Collection[int] = ()) -> int | None:
    """The first column of distinct names. One that numbers the rows gives way to it."""
    is_index = is_untitled(table.names[0]) and table.is_numeric(0)
    titled, texts = table.titled("sample", "name"), table.tally[0] > table.tally[1]
    is_named = is_named and 0 not in taken
    if is_named and not is_index and not table.levels(0).repeats:
        return 0
    for place in sorted({*titled, *np.flatnonzero(texts).tolist()} - {*taken, *[0] * is_index}):
        names = table.levels(place)
        if not names.repeats and not set(names.names) <= {"0", "1"}:
            return place
    repeated = [p for p in table.titled("sample", "feature", "site", "name") if p not in taken]
    if not is_named or is_index:
        repeated = [p for p in repeated if not set(table.levels(p).names) <= {"0", "1", ""}]
        return next(iter(repeated), 0 if is_named else None)
    return 0
