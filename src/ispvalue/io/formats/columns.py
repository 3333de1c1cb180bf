"""What the formats share that have a row for each feature and known columns for the samples."""

from collections.abc import Sequence

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.reading import listed
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.titles import find_title


def dataset_of(
    sheet: Sheet, request: Request, rows: Sequence[int], columns: Sequence[int]
) -> Dataset:
    titles = sheet.row(0)
    name_column = find_title(titles, request.feature_column) if request.feature_column else 0
    if name_column is None:
        raise InputError(
            f"{sheet.path} has no column {request.feature_column!r}: it has {listed(titles, 20)}"
        )
    if not rows or not columns:
        raise InputError(f"{sheet.path} has a header but no data below it")
    request.say(f"features are in rows, named by {titles[name_column]!r}; samples are in columns.")
    others = sorted(set(range(sheet.width)) - {name_column, *columns})
    request.leave_out("column", [titles[place] for place in others], "not samples")
    names = sheet.column(name_column)
    return Dataset(
        sheet.path,
        [names[row] for row in rows],
        [titles[place] for place in columns],
        sheet.numbers(rows, columns, last_use=True),
    )
