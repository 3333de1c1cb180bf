"""What the two Excel formats share."""

import datetime
from collections.abc import Callable
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.numbers import as_cell


def as_shown(value: object, number_format: str) -> str:
    """A spreadsheet stores the names 007 and 1-Mar as a number and a date with a format."""
    if isinstance(value, datetime.datetime):
        if number_format.lower() in ("d-mmm", "d\\-mmm"):
            return f"{value.day}-{value:%b}"
    elif isinstance(value, int) and set(number_format) == {"0"}:
        return str(value).zfill(len(number_format))
    return as_cell(value)


def choose_sheet(
    path: Path, options: ReadOptions, visible: dict[str, bool], holds_table: Callable[[str], bool]
) -> str:
    """The one that was named, or else the only visible one that holds a table."""
    names = list(visible)
    if len(names) == 1:
        chosen = names
    elif options.sheet is not None:
        chosen = [name for name in names if name == options.sheet]
    else:
        shown = [name for name in names if visible[name]]
        chosen = shown if len(shown) == 1 else list(filter(holds_table, shown))
    if len(chosen) != 1:
        raise InputError(
            f"{path} has the sheets {listed(names, 30)}: name one with its sheet option"
        )
    options.reading.say(path, f"Excel workbook, sheet {chosen[0]!r}.")
    if options.sheet is None:
        others = [name for name in names if name not in chosen]
        options.reading.leave_out(path, "sheet", others, "hidden, or without a table")
    return chosen[0]
