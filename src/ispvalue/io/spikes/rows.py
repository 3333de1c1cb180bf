"""A table with a row of times for each unit."""

from pathlib import Path

import numpy as np

from ispvalue.io.names import numbered
from ispvalue.io.reading import ReadOptions
from ispvalue.io.spikes.columns import numbers
from ispvalue.io.spikes.trains import Spikes
from ispvalue.io.spikes.wide import is_train, refuse_infinite, without_padding
from ispvalue.io.text.cells import Row, first_rows, read_rows
from ispvalue.io.text.numbers import NumberStyle
from ispvalue.io.text.tables import Table, clean_name, refuse_repeats, with_separator
from ispvalue.roles.strangers import count_rows, is_counter, share_a_stem

_PEEKED_ROWS = 20
_FEWEST_TIMES = 10  # in a usual row; fewer may ascend by chance


def _below_header(rows: list[Row]) -> list[Row]:
    """R and pandas number the columns."""
    titles = rows[0][1][1:] if rows else []
    is_header = count_rows(titles) or (share_a_stem(titles) and titles[0][:1].isalpha())
    return rows[is_header:]


def has_unit_rows(path: Path, options: ReadOptions) -> bool:
    """Long rows that ascend, unless the columns do too."""
    rows = [cells[1:] for _, cells in _below_header(first_rows(path, options, _PEEKED_ROWS + 1))][
        :_PEEKED_ROWS
    ]
    if len(rows) < 2 or options.header or np.median(list(map(len, rows))) < _FEWEST_TIMES:
        return False
    style = NumberStyle.infer((cell for row in rows for cell in row[:50]), options.decimal)
    try:
        trains = [np.array(style.parse_all(row)) for row in rows]
    except ValueError:
        return False
    is_square = len(set(map(len, rows))) == 1 and len(rows) == _PEEKED_ROWS
    return all(is_train(each, False) for each in trains) and not (
        is_square and all(is_train(each, False) for each in np.transpose(trains))
    )


def read_unit_rows(path: Path, options: ReadOptions) -> Spikes:
    """A row starts with its unit's name if the first cells are unlike the times after them."""
    rows = _below_header(list(read_rows(path, with_separator(path, options))))
    later = [cell for _, cells in rows for cell in cells[1:50]]
    style = NumberStyle.infer(later, options.decimal, options.missing)
    table, names = Table(path, rows, iter(()), style), [clean_name(row[0]) for _, row in rows]
    are_whole = all(map(str.isdecimal, names)) and len(set(names)) == len(names)
    has_fractions = np.nan_to_num(style.parse_all(later[:500])) % 1
    is_named = all(map(style.is_text, names)) or is_counter(names)
    is_named = is_named or (are_whole and bool(has_fractions.any()))
    names = names if is_named else numbered(len(rows))
    refuse_repeats(path, "units", names)
    trains = {
        name: without_padding(
            numbers(table, [line] * len(cells[is_named:]), cells[is_named:], name)
        )
        for name, (line, cells) in zip(names, rows, strict=True)
        if not options.ignores(name)
    }
    refuse_infinite(path, trains)
    how = "after its name" if is_named else "numbered from 1"
    options.reading.say(path, f"a row of times for each unit, {how}.")
    options.reading.leave_out(
        path, "unit", [name for name in names if name not in trains], "--ignore"
    )
    return Spikes(trains, None)
