"""Find the samples in a plain table. Each reading is a view that has them in its columns."""

from dataclasses import dataclass

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.labels import Labels, Match, Names, are_distinct, are_numbers
from ispvalue.io.features.request import Request
from ispvalue.io.names import find_title, is_counter, near_misses
from ispvalue.io.reading import listed
from ispvalue.io.text.blocks import NUMBER, TEXT
from ispvalue.io.text.sheet import Sheet
from ispvalue.io.words import means

EDGE = 30  # annotations that hold numbers are looked for this near to a table's edges
LONG_HINT = (
    "If each line holds one value, name the columns with --sample-column, --feature-column and "
    "--value-column"
)


@dataclass(frozen=True)
class Samples:
    view: Sheet
    row: int | None  # of their names
    match: Match | None = None


def edges(count: int) -> list[int]:
    return [*range(min(EDGE, count)), *range(max(EDGE, count - EDGE), count)]


def views(sheet: Sheet, request: Request) -> list[Sheet]:
    return {"rows": [sheet], "columns": [sheet.T], None: [sheet, sheet.T]}[request.features]


def _candidates(view: Sheet, request: Request) -> list[Names]:
    """The first row, rows of text, and rows of numbers whose title says that they are names."""
    named = request.sample_column and find_title(view.column(0), request.sample_column)
    if isinstance(named, int):
        return [Names(view.cell(named, 0), view.row(named), named)]
    found = []
    shared = {cell for row in request.labels.rows[:3] for cell in row[:2]} if request.labels else ()
    for row in edges(view.height):
        title, is_text = (
            view.cell(row, 0),
            2 * np.sum(view.kinds[row, 1:] == TEXT) >= view.width - 1,
        )
        is_first = row == 0 or (row == 1 and view.turned and means(view.cell(0, 0), "counter"))
        is_titled = means(title, "sample", "name") or (title in shared and not are_numbers([title]))
        if (is_first or is_text or is_titled) and are_distinct(names := view.row(row)[1:]):
            found.append(Names(title, [title, *names], row))
    return found


def _without_corner(view: Sheet, names: Names) -> Names:
    """The first cell names a sample only if numbers follow it."""
    below = np.delete(view.kinds[:, 0], names.place)
    if np.sum(below >= NUMBER) > np.sum(below == TEXT) and not means(names.title, "feature"):
        return names
    return Names(names.title, ["", *names.names[1:]], names.place)


def _both_fit(request: Request, first: str, second: str) -> InputError:
    return InputError(
        f"{request.path} can be read in two ways: {first}, or {second}. Say where the features "
        "are, with --features rows or --features columns."
    )


def _better(
    request: Request, labels: Labels, found: list[tuple[Sheet, Match]]
) -> tuple[Sheet, Match]:
    """Where names match both ways, a reading that leaves out no sample beats one that does."""
    (view, best), (other, rival) = sorted(found, key=lambda each: -each[1].overlap)
    corner = view.cell(0, 0)
    by_rows = means(corner, "sample") or (corner != "" and corner == best.title)
    said = by_rows if by_rows != means(corner, "feature") else None  # the rows are samples
    agrees, differs = said == view.turned, said == other.turned and best.is_numeric
    if agrees and best.overlap > rival.overlap:
        return view, best
    if not best.is_numeric and best.overlap > 2 * rival.overlap:
        return view, best
    whole = len(rival.rows) >= len(set(rival.ours.names[1:]))
    if not differs and 2 * rival.overlap < best.overlap and (best.overlap == 1 or not whole):
        return view, best
    if not differs and best.overlap == 1 > rival.overlap:
        request.say(f"some {other.nouns[1]}s are named like samples too; see --features.", True)
        return view, best
    first = f"as {labels.path} names both, the samples are its rows"
    raise _both_fit(request, first, "its columns")


def _check_chance(request: Request, labels: Labels, view: Sheet, match: Match) -> None:
    """Numbers that are no names of samples may match the labels all the same."""
    if not match.is_numeric or request.sample_column or not view.turned:
        return
    title, names = match.ours.title, match.ours.names
    if means(title, "counter") and means(match.title, "counter"):
        others = [each for each in _candidates(view, request) if each.place != match.ours.place]
        if others and len(labels.keys) > 1:
            raise InputError(
                f"{request.path} and {labels.path} agree only in their row numbers, and not in "
                f"{others[0].title!r}. Samples are matched by name: make the names agree, or name "
                "their column with --sample-column."
            )
    vouched = means(title, "sample") or (title != "" and title == match.title)
    is_odd = means(title, "feature") or 2 * len(match.rows) < len(names) - 1
    if request.features is None and is_odd and not vouched:
        first = f"its rows are samples, of which {labels.path} names {len(match.rows):,}"
        raise _both_fit(request, first, "its columns are, under other names than there")


def no_match(request: Request, labels: Labels, candidates: list[list[str]]) -> InputError:
    theirs = [name for column in labels.keys.values() for name in column]
    hint = max((near_misses(names[:500], theirs) for names in candidates), key=len, default="")
    return InputError(
        f"the samples of {labels.path} ({listed(theirs or labels.rows[-1], 4)}) are not in "
        f"{request.path} ({'; '.join(listed(filter(None, names), 4) for names in candidates[:3])})"
        f". Samples are matched by name: make the names agree. {hint or LONG_HINT + '.'} Without a "
        "header (--header none), samples are called 1, 2, 3, ..."
    )


def by_labels(sheet: Sheet, request: Request, labels: Labels) -> Samples | None:
    options = [
        (view, [_without_corner(view, names) for names in _candidates(view, request)])
        for view in views(sheet, request)
    ]
    for altered in (False, True):
        matches = [(v, labels.match(each, request.sample_column, altered)) for v, each in options]
        found = [(view, match) for view, match in matches if match]
        if any(not match.is_numeric and match.overlap > 0.5 for _, match in found):
            break
    if not found:
        return None
    view, match = found[0] if len(found) == 1 else _better(request, labels, found)
    _check_chance(request, labels, view, match)
    return Samples(view, match.ours.place, match)


def _holds_the_groups(view: Sheet, request: Request) -> bool:
    titles = view.column(0)
    if not view.turned:  # the names may follow row numbers, or an id
        others = range(1, min(3, view.width))
        words = [p for p in others if np.mean(view.kinds[1:, p] == TEXT) > 0.5]
        titles += [name for p in words if are_distinct(c := view.column(p)) for name in c[1:]]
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
    taken = {find_title(view.column(0), title) for title in request.wanted}
    candidates = [each for each in _candidates(view, request) if each.place not in taken]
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
                f"twice, use --paired or --strata; if each line is a sample, --ignore {title!r}."
            )
    for each in candidates:
        names = each.names[1:]
        is_names = not are_numbers(names) or is_counter(names) or not each.title
        if is_names and len(set(names)) == len(names):
            return each.place
    return None


def by_annotation(sheet: Sheet, request: Request) -> Samples:
    """Without a file of labels, the samples lie along the row or column of their groups."""
    found = [view for view in views(sheet, request) if _holds_the_groups(view, request)]
    title = request.titles[0] or "group"
    if len(found) == 2 and means(sheet.cell(0, 0), "group", "trait") + (sheet.cell(0, 0) == title):
        # The corner is the title of the first row and of the first column.
        found = [view for view in found if not are_distinct(view.row(0)[1:])] or found
    if len(found) == 2:
        raise _both_fit(request, f"{title!r} is one of its rows", "one of its columns")
    if not found:
        raise InputError(
            f"{request.path} has no row or column {title!r}: its header is "
            f"{listed(sheet.row(0))}. Give a file that describes the samples (--groups or "
            "--samples), or name a row or column of the table (--group-column or --variable)."
        )
    return Samples(found[0], _names_row(found[0], request))


def by_position(sheet: Sheet, request: Request, count: int | None) -> Samples:
    """Samples are the columns of numbers, unless only the rows are as many as they should be."""
    header = request.options.header is not False
    for view in views(sheet, request):
        text, numbers = view.T.tally(range(header, view.height))
        if count in (None, np.sum(numbers > text), np.sum((numbers > text)[1:])):
            return Samples(view, 0 if header else None)
    return Samples(views(sheet, request)[0], 0 if header else None)
