"""A long table: a line for each value, with its sample and its feature."""

import numpy as np

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.files import check_cells
from ispvalue.io.reading import counted, listed
from ispvalue.io.text.blocks import EMPTY
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.titles import find_title, means

_MOST_COLUMNS = 60


def _first_seen(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct code first occurs, in that order, and which of them each one is."""
    _, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
    return np.sort(firsts), np.argsort(np.argsort(firsts))[inverse]


def _coded(sheet: Sheet, column: int, rows: np.ndarray) -> np.ndarray:
    names, codes = sheet.T.coded(column)
    return np.unique(names, return_inverse=True)[1][codes[rows]]


def long_columns(sheet: Sheet, request: Request) -> tuple[int, int, int] | None:
    """Those of the sample, the feature and the value, if the table is a long one."""
    if not request.value_column and (sheet.width > _MOST_COLUMNS or request.features):
        return None
    titles, body = sheet.row(0), np.arange(1, sheet.height)

    def choose(flag: str, given: str | None, *options: list[int]) -> int | None:
        if given and (place := find_title(titles, given)) is not None:
            return place
        found = [] if given else next(filter(None, options), [])
        if len(found) != 1 and request.value_column:
            raise InputError(
                f"{sheet.path} has the columns {listed(titles, 20)}: name one by {flag}"
            )
        return found[0] if len(found) == 1 else None

    def titled(*roles: str) -> list[int]:
        return [place for place, title in enumerate(titles) if means(title, *roles)]

    proper = [place for place in titled("sample") if "sample" in titles[place].lower()]
    sample = choose(
        "--sample-column", request.sample_column, proper, titled("sample"), titled("name")
    )
    named = [place for place in titled("name") if place != sample]
    feature = choose("--feature-column", request.feature_column, titled("feature"), named)
    if sample is None or feature is None:
        return None
    text, numbers = sheet.T.tally(body)
    used = {sample, feature, *(find_title(titles, title) for title in request.wanted)}
    free = [int(p) for p in np.flatnonzero(numbers > text) if p not in used and titles[p]]
    repeat = all(
        _coded(sheet, place, body).max(initial=0) + 1 < body.size for place in (sample, feature)
    )
    others = (place for place in titled("sample", "name") if place not in (sample, feature))
    has_ids = any(_coded(sheet, place, body).max() + 1 == body.size for place in others)
    is_long = repeat and not has_ids and (len(free) == 1 or titled("value"))
    if not (request.value_column or is_long):
        return None
    value = choose("--value-column", request.value_column, titled("value"), free)
    return None if value is None else (sample, feature, value)


def _selected_rows(
    sheet: Sheet, request: Request, sample: int, feature: int
) -> tuple[np.ndarray, set[int]]:
    """A condition on a column that changes within a sample selects lines, and not samples."""
    titles, rows = sheet.row(0), np.arange(1, sheet.height)
    is_named = (sheet.kinds[1:, [sample, feature]] != EMPTY).all(axis=1)
    unnamed = list(map(str, sheet.lines[rows[~is_named]]))
    request.leave_out("line", unnamed, "no sample or no feature", warning=True)
    rows = rows[is_named]
    samples, kept, used = _coded(sheet, sample, rows), np.ones(rows.size, bool), set()
    firsts, inverse = _first_seen(samples)
    for condition in request.where:
        if (place := find_title(titles, condition.title)) is not None:
            codes = _coded(sheet, place, rows)
            if (codes[firsts][inverse] != codes).any():
                kept &= condition.holds(sheet.path, sheet.T.annotation(place, rows))
                request.say(f"only the lines where {condition} are read.")
                used.add(place)
    if not kept.any():
        raise InputError(f"no line of {sheet.path} meets all of --where")
    return rows[kept], used


def read_long(sheet: Sheet, request: Request, columns: tuple[int, int, int]) -> Dataset:
    sample, feature, value = columns
    titles = sheet.row(0)
    rows, selectors = _selected_rows(sheet, request, sample, feature)
    wanted = [find_title(titles, title) if title else None for title in request.titles]
    group = wanted[0] if request.titles[0] else find_title(titles, "group")
    # A subject that is its own pair or stratum has a sample in each group.
    keys = [sample, group] if sample in wanted[1:] and group is not None else [sample]
    codes = [_coded(sheet, place, rows) for place in keys]
    sample_rows, samples = _first_seen(codes[0] * (codes[-1].max() + 1) + codes[-1])
    feature_rows, features = _first_seen(_coded(sheet, feature, rows))
    check_cells(sheet.path, sample_rows.size * feature_rows.size, MAX_TABLE_CELLS)
    cells = features * sample_rows.size + samples
    if (repeated := np.flatnonzero(np.bincount(cells)[cells] > 1)).size:
        first, second = rows[cells == cells[repeated[0]]][:2]
        raise InputError(
            f"{sheet.path}, lines {sheet.lines[first]} and {sheet.lines[second]}, both give "
            f"{sheet.cell(first, feature)!r} for {sheet.cell(first, sample)!r}. Remove or rename "
            "one, choose by --where, or name the subjects' column with --paired."
        )
    shape = feature_rows.size, sample_rows.size
    values = np.full(shape, 0.0 if request.absent == "zero" else np.nan)
    found = sheet.numbers(rows, [value]).ravel()
    values = values.astype(found.dtype, copy=False)
    values[features, samples] = found
    request.say(
        f"a long table, with samples in {titles[sample]!r}, features in {titles[feature]!r} and "
        f"values in {titles[value]!r}."
    )
    if gaps := values.size - rows.size:
        taken = "0" if request.absent == "zero" else "missing (or set --absent zero)"
        request.say(
            f"no line gives {counted(gaps, 'value')}, taken as {taken}.", not request.absent
        )
    annotations, varying = [], []
    for place in sorted(set(range(sheet.width)) - {feature, value}):
        coded = _coded(sheet, place, rows)
        if (differs := coded[sample_rows][samples] != coded).any() and place not in selectors:
            if place in (*wanted, group):
                row = rows[differs.argmax()]
                raise InputError(
                    f"{sheet.place(row, place)} differs from the earlier lines of "
                    f"{sheet.cell(row, sample)!r}: give each sample one value"
                )
            varying.append(titles[place])
        elif place not in selectors and (place != sample or len(keys) > 1):
            described = sheet.T.annotation(place, rows[sample_rows])
            annotations.append(Annotation(sheet.path, titles[place], described))
    request.leave_out("column", varying, "they change within a sample")
    parts = (sheet.T.annotation(place, rows[sample_rows]) for place in keys)
    return Dataset(
        sheet.path,
        list(map(str, sheet.T.annotation(feature, rows[feature_rows]))),
        [" ".join(each) for each in zip(*parts, strict=True)],
        values,
        annotations,
        titles[sample],
        selected_by=[titles[place] for place in selectors],
    )
