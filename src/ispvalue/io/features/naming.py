"""The column that names the features of a wide table, and the rows that are meant."""

import numpy as np

from ispvalue.io.columns import Columns
from ispvalue.io.features.labels import are_distinct
from ispvalue.io.features.orientation import Samples, names_after_index
from ispvalue.io.features.request import Request
from ispvalue.io.long import FEATURES
from ispvalue.roles.columns import named_column
from ispvalue.roles.strangers import count_rows, edges
from ispvalue.roles.titles import find_title, means


def _is_sample(found: Samples, request: Request) -> bool:
    """Of a first column of numbers, where no labels name the samples."""
    if request.unnamed_samples:
        text, numbers = found.view.T.tally(range(found.view.height))
        return np.sum(numbers > text) == request.unnamed_samples
    return request.options.header is False


def _after_annotations(table: Columns, words: list[int], others: list[int]) -> int:
    """The first column, unless it only describes the features, as their chromosome does."""
    title, first = table.names[0], table.text(0)
    is_counter = means(title, "counter") and count_rows(first)
    if not (is_counter or means(title, "locus")) and (
        means(title, "feature") or are_distinct(first) or len(first) < 2
    ):
        return 0
    titled = [place for place in table.titled("feature", "name") if place in others]
    tiers = [
        [p for p in tier if p and (are_distinct(table.text(p)) or len(first) < 2)]
        for tier in ([] if is_counter else titled, words)
    ]
    return next((tier[0] for tier in tiers if tier), 0)


def names_column(found: Samples, request: Request, titles: list[str]) -> int | None:
    """The features' names come first, unless that place is a sample's or holds something else."""
    view, start = found.view, 0 if found.row is None else found.row + 1
    if request.feature_column:
        return named_column(request.path, titles, request.feature_column, FEATURES.flag)
    taken = found.match.rows if found.match else {}
    if view.turned:
        return None if request.options.header is False or titles[0] in taken else 0
    table = Columns(view, titles, np.arange(start, view.height))
    text, numbers = table.tally
    words = [int(p) for p in np.flatnonzero(text > numbers) if titles[p] not in taken]
    if titles[0] in taken or (
        not found.match and numbers[0] > text[0] and _is_sample(found, request)
    ):
        return next(iter(words), None)
    if start and names_after_index(view, start) and titles[1] not in taken:
        return 1
    others = [place for place in edges(view.width) if found.match and titles[place] not in taken]
    return _after_annotations(table, words, [*words, *others])


def one_table(
    table: Columns, request: Request, name_column: int | None, samples: list[int]
) -> tuple[np.ndarray, list[str]]:
    """The rows that meet conditions on the features' annotations, and the titles of those."""
    others = sorted(set(range(table.width)) - set(samples))
    titles = [table.names[place] for place in others]
    beside = [cell for row in request.labels.rows[:3] for cell in row] if request.labels else []
    beside += [] if name_column is None or not request.where else table.sheet.column(name_column)
    conditions = [
        each
        for each in request.where
        if find_title(titles, each.title) is not None and find_title(beside, each.title) is None
    ]
    table = table.where(conditions)
    if name_column is not None and len(others) > 1:
        table.refuse_several_tables(table.levels(name_column), set(others) - {name_column})
    return table.rows, [each.title for each in conditions]
