"""Give each row and column of a plain table its role, or leave it out by name."""

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.features.naming import names_column, one_table
from ispvalue.io.features.orientation import Samples
from ispvalue.io.features.request import Request
from ispvalue.io.long import LONG_HINT
from ispvalue.io.names import numbered
from ispvalue.io.text.blocks import NUMBER, TEXT
from ispvalue.roles.strangers import are_row_numbers, count_up, edges
from ispvalue.roles.titles import find_title, means


def _is_annotation(title: str, cells: list[str]) -> bool:
    """Whole numbers, under a title that is usual for a code."""
    whole = [cell.removesuffix(".0").lstrip("-") for cell in cells]
    return all(cell.isdecimal() or cell.lower() in ("true", "false") for cell in whole) and (
        means(title, "design", "sample", "name")
        or (means(title, "group") and len(set(cells)) < max(1, len(cells)))
    )


def _annotation_rows(
    samples: Samples, request: Request, names: list[str], columns: list[int], rows: np.ndarray
) -> set[int]:
    view = samples.view
    text, numbers = view.tally(columns)
    found = set(np.flatnonzero((text > 0) & (numbers == 0)).tolist())
    if columns and (before := np.arange(samples.row or 0)).size:  # the samples' names
        counters = before[count_up(view.peek(before, columns).T)].tolist()
        found |= {row for row in counters if not request.options.keeps(names[row])}
    beside = {cell for row in request.labels.rows[:3] for cell in row} if request.labels else ()
    for title in request.wanted:
        place = find_title(names, title)
        if place is not None and (names[place] == title or title not in beside):
            found.add(place)
    for row in (int(rows[place]) for place in edges(len(rows))):
        title = names[row]
        if means(title, "group", "design", "sample", "name", "counter") and row not in found:
            present = [place for place in columns if view.kinds[row, place] >= NUMBER]
            cells = view.annotation(row, present)
            is_code = text[row] > 0 and not means(title, "counter")
            is_code = (
                is_code
                or _is_annotation(title, cells)
                or (view.turned and are_row_numbers(title, cells))
            )
            if is_code and (present or title) and not request.options.keeps(title):
                found.add(row)
    return found.intersection(rows.tolist())


def _sample_columns(
    found: Samples, request: Request, titles: list[str], name_column: int | None, names: list[str]
) -> tuple[list[int], list[str]]:
    """And the names of the columns of numbers that the labels do not know."""
    view = found.view
    text, numbers = view.tally(range(view.width))
    is_data = numbers >= text - 1
    is_data[[] if found.row is None else [0, found.row]] = False
    text, numbers = view.T.tally(np.flatnonzero(is_data) if is_data.any() else range(view.height))
    group_row = None if request.labels else find_title(names, request.titles[0] or "group")
    groups = view.kinds[group_row] >= TEXT if group_row is not None else np.zeros(view.width, bool)
    columns, unknown = [], []
    out: dict[str, list[str]] = {}
    for place, title in enumerate(titles):
        if place == name_column:
            continue
        if request.options.ignores(title):
            reason = "--ignore"
        elif (
            place == 0
            and name_column
            and not view.turned
            and are_row_numbers(title, view.column(0)[1:])
        ):
            reason = "" if found.match and title in found.match.rows else "row numbers"
        elif (found.match and title in found.match.rows) or (groups[place] and numbers[place]):
            reason = ""
        elif text[place] and text[place] >= numbers[place]:
            reason = "text"
        elif not numbers[place] and not groups[place] and (found.match or not title):
            reason = "no values"
        elif found.match:
            unknown.append(title or f"({view.nouns[1]} {place + 1})")
            continue
        else:
            reason = ""
        if reason:
            out.setdefault(reason, []).append(title or f"({view.nouns[1]} {place + 1})")
        else:
            columns.append(place)
    for reason, left in out.items():
        request.leave_out(view.nouns[1], left, reason, warning=reason == "text")
    return columns, unknown


def _check_shift(found: Samples, request: Request, titles: list[str], unknown: list[str]) -> None:
    """If the header only seemed short, its first title now stands above the first sample."""
    shifted = found.view.cells.corner_added and not found.view.turned and found.row == 0
    is_complete = found.match and len(found.match.rows) == len(found.match.theirs)
    if shifted and titles[1] in unknown and is_complete and not request.options.header:
        raise InputError(
            f"{request.path} has a header that is one cell short. Either {titles[1]!r} is the "
            "title of the features' names and the last column lacks one: then give it one. Or "
            f"it is a sample without labels: then use --ignore {titles[1]!r}."
        )


def _check_not_long(dataset: Dataset, request: Request) -> None:
    """With one column of numbers, two columns that cross are samples and features."""
    unused = [
        each
        for each in dataset.annotations
        if all(find_title([each.title], title) is None for title in request.wanted)
    ]
    for a, b in ((a, b) for place, a in enumerate(unused) for b in unused[:place]):
        sizes = len(set(a.cells)), len(set(b.cells))
        if min(sizes) > 1 and len(set(zip(a.cells, b.cells, strict=True))) == len(a.cells) > 4:
            raise InputError(
                f"{request.path} has a line for each {b.title!r} and {a.title!r}. {LONG_HINT}. If "
                f"each line is a sample, use --ignore {a.title!r}."
            )


def read_wide(found: Samples, request: Request) -> Dataset:
    view, options = found.view, request.options
    titles = [""] * view.width if found.row is None else view.row(found.row)
    name_column = names_column(found, request, titles)
    names = numbered(view.height) if name_column is None else view.column(name_column)
    if not any(name for row, name in enumerate(names) if row != found.row):
        names = [str(row) for row in range(view.height)]
    columns, unknown = _sample_columns(found, request, titles, name_column, names)
    _check_shift(found, request, titles, unknown)
    rows = np.array([row for row in range(view.height) if row != found.row], int)
    ignored = [row for row in rows.tolist() if options.ignore and options.ignores(names[row])]
    request.leave_out(view.nouns[0], [names[row] for row in ignored], "--ignore")
    rows = rows[~np.isin(rows, ignored)]
    described = sorted(_annotation_rows(found, request, names, columns, rows))
    annotations = [
        Annotation(
            view.path, names[row], view.annotation(row, columns), row + 1 if view.turned else None
        )
        for row in described
    ]
    has_numbers = view.tally(columns)[1] > 0
    rows = rows[~np.isin(rows, described) & (has_numbers | np.array(list(map(bool, names))))[rows]]
    if not has_numbers[rows].any():
        raise InputError(
            f"{request.path} has no numbers for its samples. Check its separator (--separator)."
        )
    selectors: list[str] = []
    if found.row is not None and not view.turned:
        rows, selectors = one_table(Columns(view, titles, rows), request, name_column, columns)
    source = "numbered" if name_column is None else f"named in {view.nouns[1]} {name_column + 1}"
    title = titles[name_column] if name_column is not None and not view.turned else ""
    source += f" ({title!r})" if title else ""
    request.say(f"features are in {view.nouns[0]}s, {source}; samples are in {view.nouns[1]}s.")
    dataset = Dataset(
        view.path,
        numbered(len(rows)) if name_column is None else [names[row] for row in rows],
        numbered(len(columns)) if found.row is None else [titles[place] for place in columns],
        view.numbers(rows, columns, last_use=True),
        annotations,
        found.match.ours.title if found.match else "" if found.row is None else names[found.row],
        unknown,
        is_plain=True,
        selected_by=selectors,
    )
    if len(rows) == 1 and found.row is None:
        _check_not_long(dataset, request)
    return dataset
