"""What the formats share that have a row for each feature and known columns for the samples."""

from collections.abc import Sequence

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.columns import named_column
from ispvalue.roles.strangers import are_row_numbers
from ispvalue.roles.titles import is_untitled, means


def first_named(sheet: Sheet) -> int:
    """The first column, or the second if R or pandas has put row numbers in front."""
    title = sheet.cell(0, 0)
    is_index = is_untitled(title) and are_row_numbers(title, sheet.column(0)[1:])
    return int(is_index and not means(sheet.cell(0, 1), "locus"))


def dataset_of(
    sheet: Sheet, request: Request, rows: Sequence[int], columns: Sequence[int]
) -> Dataset:
    titles = sheet.row(0)
    name_column = first_named(sheet)
    if request.feature_column:
        name_column = named_column(sheet.path, titles, request.feature_column, "--feature-column")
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
