"""Several tables of the same samples, one below the other, as for each tissue or visit."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ispvalue.io.columns import Columns
from ispvalue.io.features.labels import Labels, Match
from ispvalue.io.features.request import Request
from ispvalue.io.long import LONG_HINT
from ispvalue.io.text.blocks import TEXT
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.columns import column_place
from ispvalue.roles.repeats import Levels
from ispvalue.roles.strangers import edges
from ispvalue.roles.titles import is_untitled, means

_LEAST_SAMPLES = 4


def _repeated_samples(table: Columns, request: Request) -> int | None:
    """Their column: the labels know its names, or it is titled so, or it is the first text."""
    texts = [place for place in edges(table.width) if table.sheet.kinds[-1, place] == TEXT]
    if request.labels:
        known = {name for column in request.labels.keys.values() for name in column[1:]}
        texts = [place for place in texts if table.sheet.cell(table.rows[-1], place) in known]
        found = [p for p in texts if len(known.intersection(table.text(p))) >= _LEAST_SAMPLES]
        rivals = found
    elif column_place(table.names, request.titles[0] or "group") is not None:
        first = int(is_untitled(table.names[0]) and table.is_numeric(0))
        is_name = first in texts and not means(table.names[first], "design", "group")
        found = table.titled("sample") or [first] * is_name
        rivals = table.titled("sample", "name") + ([] if table.titled("sample") else texts)
    else:
        return None
    return found[0] if found and all(table.levels(place).repeats for place in rivals) else None


def _check_repeats(table: Columns, request: Request, key: int, used: list[int | None]) -> None:
    """A question if the names are surely samples'. A factor of a crossed design repeats too."""
    names, title = table.levels(key), table.names[key]
    is_known = request.labels or means(title, "sample")
    others = set(edges(table.width)) - {key, *table.titled("group", *["design"] * (not is_known))}
    # Counts may differ within each sample by chance, but are not the same few in all samples.
    most = 1.25 * table.rows.size / len(names.names)
    others = {p for p in others if not table.is_numeric(p) or len(table.levels(p).names) <= most}
    hint = LONG_HINT + f". If each line is a sample, use --ignore {title!r}" * (not request.labels)
    if is_known or (used[0] is not None and names.determines(table.levels(used[0]))):
        table.refuse_several(names.codes, sorted(others - {*used}), f"{hint}.", together=False)
    if (place := table.divider(names.codes, sorted(others - {used[0]}))) is not None:
        sentence = f"{title!r} repeats for each {table.names[place]!r}, yet lines count as samples"
        request.say(f"{sentence}. {hint}.", warning=True)


def one_of_several(sheet: Sheet, request: Request) -> tuple[Sheet, list[str]]:
    """The lines that --where selects, if samples in rows repeat, and the titles that select."""
    table = Columns.of(sheet, True)
    key = None if request.features == "rows" else _repeated_samples(table, request)
    titles = request.titles[0] or "group", *filter(None, request.titles[1:])
    used = [column_place(table.names, title) for title in titles]
    if key is None or key in used:
        return sheet, []
    names = table.levels(key)
    conditions = [
        each
        for each in request.where
        if (place := column_place(table.names, each.title)) is not None
        and not names.determines(table.levels(place))
    ]
    table = table.where(conditions)
    if len(names.names) >= _LEAST_SAMPLES and not request.options.ignores(table.names[key]):
        _check_repeats(table, request, key, used)
    rows = np.r_[0, table.rows]
    kept = Sheet(sheet.cells, sheet.kinds[rows], sheet.rows[rows], sheet.columns)
    return kept, [each.title for each in conditions]


def chosen_labels(labels: Labels, match: Match, request: Request) -> tuple[Labels, list[str]]:
    """The same for labels whose several rows for a sample differ in a column of --where."""
    start = 0 if match.header is None else match.header + 1
    titles, selectors = labels.titles(start - 1) if start else [], []
    names, kept = Levels.of(labels.keys[match.key][start:]), np.ones(len(labels.rows), bool)
    for each in request.where if names.repeats else ():
        if (place := column_place(titles, each.title)) is not None:
            cells = ["".join(row[place : place + 1]) for row in labels.rows[start:]]
            if not names.determines(Levels.of(cells)):
                kept[start:] &= each.holds(labels.path, cells)
                selectors.append(each.title)
    rows, lines = list(compress(labels.rows, kept)), list(compress(labels.lines, kept))
    return replace(labels, rows=rows, lines=lines), selectors
