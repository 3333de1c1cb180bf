"""Find the samples of a plain table that holds their groups, or their variable, itself."""

from itertools import compress

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.labels import Names, are_distinct, are_numbers
from ispvalue.io.features.orientation import (
    Samples,
    both_fit,
    candidates_in,
    names_after_index,
    views,
)
from ispvalue.io.features.request import Request
from ispvalue.io.long import LONG_HINT
from ispvalue.io.reading import listed
from ispvalue.io.text.blocks import TEXT
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.strangers import edges, is_counter
from ispvalue.roles.titles import find_title, means


def _holds_the_groups(view: Sheet, request: Request) -> bool:
    titles = view.column(0)
    if not view.turned and names_after_index(view):
        titles = view.column(1)[1:]
    if title := request.titles[0]:
        return find_title(titles, title) is not None
    corner = view.cell(0, 0)
    if view.turned and means(corner, "feature"):
        return False
    if any(means(title, "group") for title in titles):
        return True
    # MetaboAnalyst has the groups next to the samples' names, under any title.
    beside = view.height > 2 and (view.kinds[1, 1:] == TEXT).all()
    return bool(beside and means(corner, "sample") and not are_distinct(view.row(1)[1:]))


def _names_row(view: Sheet, request: Request) -> int | None:
    taken = {find_title(view.column(0), t) for t in (request.titles[0] or "group", *request.wanted)}
    candidates = [each for each in candidates_in(view, request) if each.place not in taken]
    if request.sample_column:
        if find_title(view.column(0), request.sample_column) is None:
            raise InputError(f"{request.path} has no {view.nouns[0]} {request.sample_column!r}")
        return find_title(view.column(0), request.sample_column)
    if not view.turned and 0 not in taken:
        return 0
    for each in candidates:
        if means(each.title, "sample", "name") and len(set(each.names)) == len(each.names):
            return each.place
    for row in set(edges(view.height)) - taken:
        title, names = view.cell(row, 0), view.row(row)[1:]
        if (
            means(title, "sample")
            and not request.options.ignores(title)
            and len(taken - {None}) < 2
        ):
            raise InputError(
                f"{request.path} repeats samples in {title!r}. {LONG_HINT}. If they were measured "
                f"twice, use {request.flags.subjects}; if each line is a sample, "
                f"--ignore {title!r}."
            )
    if 1 not in taken and names_after_index(view.T):
        return 1
    unique = [each for each in candidates if len(set(each.names[1:])) == view.width - 1]
    group = find_title(view.column(0), request.titles[0] or "group")
    labelled = (
        range(1, view.width) if group is None else np.flatnonzero(view.kinds[group] >= TEXT)[1:]
    )
    for each in unique:
        names = [each.names[place] for place in labelled]
        is_padded = any(name.isdecimal() and name != str(int(name)) for name in names)
        if not are_numbers(names) or is_counter(names) or is_padded or not each.title:
            return each.place
        if (
            names
            and all(map(str.isdecimal, names))
            and _may_be_ids(view, each, names, request, taken)
        ):
            raise InputError(
                f"{request.path}: {each.title!r} may name the samples (--sample-column "
                f"{each.title!r}), or be a feature (--keep {each.title!r}). Say which."
            )
    return None


def _may_be_ids(
    view: Sheet, first: Names, names: list[str], request: Request, taken: set[int | None]
) -> bool:
    """Distinct whole numbers in front: sorted, or set apart from the features, or unlike them."""
    if request.options.keeps(first.title) or request.options.ignores(first.title):
        return False
    others = [row for row in edges(view.height) if row > first.place and row not in taken]
    numeric = [cells for row in others if are_numbers(cells := view.row(row)[1:])]
    unlike = len(numeric) > 1 and not any(all(map(str.isdecimal, cells)) for cells in numeric)
    apart = first.place + 1 in taken or TEXT in view.kinds[first.place + 1 :, 1][:1]
    in_order = names == sorted(names, key=int) and view.width > 6
    apart = apart or any(means(view.cell(row, 0), "design") for row in others[:1])
    numbers = list(map(int, names))
    dense = max(numbers) - min(numbers) < 1.5 * len(numbers)
    return in_order or dense or unlike or (apart and bool(numeric))


def by_annotation(sheet: Sheet, request: Request) -> Samples:
    """Without a file of labels, the samples lie along the row or column of their groups."""
    found = [view for view in views(sheet, request) if _holds_the_groups(view, request)]
    title = request.titles[0] or "group"
    if len(found) == 2 and means(sheet.cell(0, 0), "group", "trait") + (sheet.cell(0, 0) == title):
        # The corner is the title of the first row and of the first column.
        labels = [view.row(0)[1:] for view in found]
        repeat = [len(cells) > 1 and not are_distinct(cells) for cells in labels]
        found = list(compress(found, repeat)) or found
    if len(found) == 2:
        raise both_fit(request, f"{title!r} is one of its rows", "one of its columns")
    if not found:
        raise InputError(
            f"{request.path} has no row or column {title!r}: its header is "
            f"{listed(sheet.row(0))}. Give a file that describes the samples "
            f"({request.flags.file}), or name a row or column of it ({request.flags.column})."
        )
    return Samples(found[0], _names_row(found[0], request))
