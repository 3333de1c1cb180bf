"""Find the samples in a plain table. Each reading is a view that has them in its columns."""

from dataclasses import dataclass

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.labels import Labels, Match, Names, are_distinct, are_numbers
from ispvalue.io.features.request import Request
from ispvalue.io.long import LONG_HINT
from ispvalue.io.names import near_misses
from ispvalue.io.reading import listed
from ispvalue.io.text.blocks import TEXT
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.strangers import are_no_ids, are_row_numbers, count_rows, edges, is_counter
from ispvalue.roles.titles import find_title, means


@dataclass(frozen=True)
class Samples:
    view: Sheet
    row: int | None  # of their names
    match: Match | None = None


def names_after_index(sheet: Sheet, start: int = 1) -> bool:
    """Whether the first column only numbers the rows, as R and pandas do, and names follow it."""
    if sheet.width < 3 or not are_row_numbers(sheet.cell(0, 0), sheet.column(0)[start:]):
        return False
    title, names = sheet.cell(0, 1), sheet.column(1)[start:]
    if len(set(names)) <= 0.6 * len(names):
        return False
    is_titled = not title or means(title, "sample", "feature", "name")
    numbers = sheet.column(0)[start:]
    if is_counter(numbers) or are_no_ids(sheet.cell(0, 0), numbers, has_others=True):
        return is_titled or not are_numbers(names)
    return is_titled and "symbol" not in title.lower()  # which would follow genes' numbers


def views(sheet: Sheet, request: Request) -> list[Sheet]:
    return {"rows": [sheet], "columns": [sheet.T], None: [sheet, sheet.T]}[request.features]


def candidates_in(view: Sheet, request: Request) -> list[Names]:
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
        after_index = row == 1 and view.turned and means(view.cell(0, 0), "counter")
        is_first = row == 0 or (after_index and (not title or are_row_numbers("", view.row(1)[1:])))
        is_titled = means(title, "sample", "name") or (title in shared and not are_numbers([title]))
        if (is_first or is_text or is_titled) and are_distinct(names := view.row(row)[1:]):
            found.append(Names(title, [title, *names], row))
    if view.turned and means(view.cell(1, 0), "feature") and names_after_index(view.T):
        return [each for each in found if each.place > 0]
    return found


def _of_numbers(view: Sheet, names: Names, labels: Labels) -> Names:
    """Only those that numbers follow: the corner, or the title of a description, is no sample."""
    text, numbers = view.T.tally([row for row in edges(view.height) if row != names.place])
    is_text = (numbers == 0) & (text > 0)
    is_text[0] = numbers[0] <= text[0] or means(names.title, "feature")
    known = {cell for row in labels.rows for cell in row} if is_text[1:].any() else set()
    is_text[1:] &= [name not in known for name in names.names[1:]]
    kept = ["" if out else name for name, out in zip(names.names, is_text, strict=True)]
    return Names(names.title, kept, names.place)


def both_fit(request: Request, first: str, second: str) -> InputError:
    return InputError(
        f"{request.path} can be read in two ways: {first}, or {second}. Say where the features "
        "are, with --features rows or --features columns."
    )


def _better(
    request: Request, labels: Labels, found: list[tuple[Sheet, Match]]
) -> tuple[Sheet, Match]:
    """Where names match both ways, a reading that leaves out no sample beats one that does."""
    (view, best), (other, rival) = sorted(found, key=lambda each: (-each[1].overlap, each[1].notes))
    corner = view.cell(0, 0)
    by_rows = means(corner, "sample") or (corner != "" and corner == best.title)
    said = by_rows if by_rows != means(corner, "feature") else None  # the rows are samples
    agrees, differs = said == view.turned, said == other.turned and best.is_numeric
    if agrees and best.overlap > rival.overlap:
        return view, best
    if not best.is_numeric and best.overlap > 2 * rival.overlap:
        return view, best
    whole = len(rival.rows) >= len(set(rival.ours.names[1:]) - {""})
    if not differs and 2 * rival.overlap < best.overlap and (best.overlap == 1 or not whole):
        return view, best
    if not differs and best.overlap == 1 and not best.notes and (rival.overlap < 1 or rival.notes):
        request.say(f"some {other.nouns[1]}s are named like samples too; see --features.", True)
        return view, best
    first = f"as {labels.path} names both, the samples are its rows"
    raise both_fit(request, first, "its columns")


def _check_chance(request: Request, labels: Labels, view: Sheet, match: Match) -> None:
    """Numbers that are no names of samples may match the labels all the same."""
    if not match.is_numeric or request.sample_column:
        return
    title, names = match.ours.title, match.ours.names
    ours = [each.title for each in candidates_in(view, request) if each.place != match.ours.place]
    theirs = labels.titles(match.header) if match.header is not None else []
    ids = [each for each in theirs if means(each, "sample", "name")]
    by_place = means(match.title, "counter") and count_rows(match.theirs)
    if view.turned and means(title, "counter") and count_rows(names[1:]):
        ids = [each for each in ours if each and each in theirs and means(each, "sample", "name")]
        ids, by_place = ids or (ours if by_place and len(labels.keys) > 1 else []), True
    if by_place and ids:
        raise InputError(
            f"{request.path} and {labels.path} agree only in their row numbers, and not in "
            f"{ids[0]!r}. Samples are matched by name: make the names agree, or name their "
            "column with --sample-column."
        )
    vouched = means(title, "sample") or (title != "" and title == match.title)
    is_odd = means(title, "feature") or 2 * len(match.rows) < len(names) - 1
    if view.turned and request.features is None and is_odd and not vouched:
        first = f"its rows are samples, of which {labels.path} names {len(match.rows):,}"
        raise both_fit(request, first, "its columns are, under other names than there")


def no_match(request: Request, labels: Labels, candidates: list[list[str]]) -> InputError:
    theirs = [name for column in labels.keys.values() for name in column]
    hint = max((near_misses(names[:500], theirs) for names in candidates), key=len, default="")
    return InputError(
        f"the samples of {labels.path} ({listed(theirs or labels.rows[-1], 4)}) are not in "
        f"{request.path} ({'; '.join(listed(filter(None, names), 4) for names in candidates[:3])})"
        f". Samples are matched by name: make the names agree. {hint} {LONG_HINT}. Without a "
        "header (--header none), samples are called 1, 2, 3, ..."
    )


def by_labels(sheet: Sheet, request: Request, labels: Labels) -> Samples:
    options = [
        (view, [_of_numbers(view, names, labels) for names in candidates_in(view, request)])
        for view in views(sheet, request)
    ]
    for altered in (False, True):
        matches = [(v, labels.match(each, request.sample_column, altered)) for v, each in options]
        found = [(view, match) for view, match in matches if match]
        if any(not match.is_numeric and match.overlap > 0.5 for _, match in found):
            break
    if not found:
        raise no_match(request, labels, [sheet.row(0), sheet.column(0)])
    view, match = found[0] if len(found) == 1 else _better(request, labels, found)
    _check_chance(request, labels, view, labels.settled(match))
    return Samples(view, match.ours.place, match)


def by_position(sheet: Sheet, request: Request, count: int | None) -> Samples:
    """Samples are the columns of numbers, unless only the rows are as many as they should be."""
    header = request.options.header is not False
    for view in views(sheet, request):
        text, numbers = view.T.tally(range(header, view.height))
        if count in (None, np.sum(numbers > text), np.sum((numbers > text)[1:])):
            return Samples(view, 0 if header else None)
    return Samples(views(sheet, request)[0], 0 if header else None)
