"""A long table: a line for each value, with its sample and its feature."""

import numpy as np

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.files import check_cells
from ispvalue.io.long import (
    FEATURES,
    MOST_COLUMNS,
    SAMPLES,
    VALUES,
    Keys,
    named_lines,
    titled_keys,
    varying,
)
from ispvalue.io.reading import counted
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.columns import column_place, named_column
from ispvalue.roles.repeats import first_seen
from ispvalue.roles.titles import find_title


def _stated(table: Columns, wish: str | None, is_long: bool, flag: str) -> list[int] | None:
    """In a wide table, the wish may be about a row, or about the labels."""
    if wish and (is_long or column_place(table.names, wish) is not None):
        return [named_column(table.path, table.names, wish, flag)]
    return [] if wish else None


def long_columns(sheet: Sheet, request: Request) -> tuple[int, int, int] | None:
    """Those of the sample, the feature and the value, if the table is a long one."""
    is_stated = bool(request.value_column)
    if not is_stated and (sheet.width > MOST_COLUMNS or request.features):
        return None
    table = Columns.of(sheet, True)
    samples = _stated(table, request.sample_column, is_stated, SAMPLES.flag)
    features = _stated(table, request.feature_column, is_stated, FEATURES.flag)
    titled = titled_keys(table, set(range(table.width)) - {*(samples or ()), *(features or ())})
    if samples is None:
        is_site = request.labels and not (is_stated or table.titled("sample"))  # of a protein
        samples = table.titled("name") if is_site else titled[1]
        samples = [place for place in samples if place not in (features or titled[0])]
    ids = [place for place in table.titled("sample", "name") if place not in samples]
    features = (
        (titled[0] or [p for p in ids if p in table.titled("name")])
        if features is None
        else features
    )
    wanted = {column_place(table.names, title) for title in request.wanted}
    used = {*samples, *features, *wanted}
    free = [p for p, t in enumerate(table.names) if p not in used and t and table.is_numeric(p)]
    if not is_stated:
        repeat = all(table.levels(place).repeats for place in (*samples, *features, *ids))
        if not (samples and features and repeat):
            return None
        keys = Keys(features[0], samples[0])
        is_plain = table.titled("sample") and wanted.isdisjoint((*samples, *features))
        if not (len(free) == 1 or table.titled("value") or (is_plain and keys.cross(table))):
            return None
        free = varying(table, keys, free) if free[1:] and not table.titled("value") else free
    return (
        table.choose(SAMPLES, None, samples),
        table.choose(FEATURES, None, features),
        table.choose(VALUES, request.value_column, table.titled("value"), free, by=table.numbers),
    )


def _selected(table: Columns, request: Request, keys: Keys) -> tuple[Columns, set[int]]:
    """A condition on a column that changes within a sample selects lines, and not samples."""
    table = named_lines(table, keys)
    samples = table.levels(keys.sample)
    found = {
        each: place
        for each in request.where
        if (place := find_title(table.names, each.title)) is not None
        and not samples.determines(table.levels(place))
    }
    return table.where(list(found)), set(found.values())


def read_long(sheet: Sheet, request: Request, columns: tuple[int, int, int]) -> Dataset:
    sample, feature, value = columns
    titles = sheet.row(0)
    table, selectors = _selected(Columns.of(sheet, True), request, Keys(feature, sample))
    rows = table.rows
    wanted = [find_title(titles, title) if title else None for title in request.titles]
    group = wanted[0] if request.titles[0] else find_title(titles, "group")
    # A subject that is its own pair or stratum has a sample in each group.
    keys = [sample, group] if sample in wanted[1:] and group is not None else [sample]
    _, samples, sample_rows = table.levels(sample)
    if len(keys) > 1:
        sample_rows, samples = first_seen(table.levels(sample).crossed(table.levels(keys[1])))
    _, features, feature_rows = table.levels(feature)
    check_cells(sheet.path, sample_rows.size * feature_rows.size, MAX_TABLE_CELLS)
    cells = features * sample_rows.size + samples
    if (repeated := np.flatnonzero(np.bincount(cells)[cells] > 1)).size:
        others = set(range(sheet.width)) - {*columns, *wanted, group}
        table.refuse_several(cells, sorted(others), "", together=False)
        first, second = rows[cells == cells[repeated[0]]][:2]
        raise InputError(
            f"{sheet.path}, lines {sheet.lines[first]} and {sheet.lines[second]}, both give "
            f"{sheet.cell(first, feature)!r} for {sheet.cell(first, sample)!r}. Remove or rename "
            f"one, choose by --where, or name the subjects' column with {request.flags.subjects}."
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
    annotations, changing = [], []
    for place in sorted(set(range(sheet.width)) - {feature, value}):
        coded = table.levels(place).codes
        if (differs := coded[sample_rows][samples] != coded).any() and place not in selectors:
            if place in (*wanted, group):
                row = rows[differs.argmax()]
                raise InputError(
                    f"{sheet.place(row, place)} differs from the earlier lines of "
                    f"{sheet.cell(row, sample)!r}: give each sample one value"
                )
            changing.append(titles[place])
        elif place not in selectors and (place != sample or len(keys) > 1):
            described = sheet.T.annotation(place, rows[sample_rows])
            annotations.append(Annotation(sheet.path, titles[place], described, place + 1))
    request.leave_out("column", changing, "they change within a sample")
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
