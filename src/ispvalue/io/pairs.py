"""A list of pairs: two names in each line."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns
from ispvalue.io.names import near_misses, pair_names
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.loading import read_sheet


def _named_columns(table: Columns, known: Sequence[str]) -> list[int]:
    """The two that hold the names: the only two, or else the only two that have known names."""
    places = [place for place in range(table.width) if not table.is_empty(place)]
    if len(places) > 2:
        places = [p for p in places if pair_names(table.levels(p).names, known)[0]]
    if len(places) != 2:
        raise InputError(
            f"{table.path} must have exactly two columns with names such as {listed(known[:3])}, "
            f"and its first line is {listed(table.sheet.row(0))}: write one pair in each line"
        )
    return places


def read_pairs(path: Path, options: ReadOptions, known: Sequence[str]) -> np.ndarray:
    """The places in `known` of each pair. Pairs with a name that is not known are left out."""
    table, reading = Columns.of(read_sheet(path, options), has_header=False), options.reading
    columns = [table.text(place) for place in _named_columns(table, known)]
    lines = list(zip(table.sheet.lines.tolist(), *columns, strict=True))
    theirs, notes = pair_names([*columns[0], *columns[1]], known)
    if len(lines) > 1 and not theirs.keys() & lines[0][1:]:
        reading.say(path, f"{listed(lines.pop(0)[1:])} is taken as the header.")
    for line, first, second in lines:
        if not (first and second):
            raise InputError(f"{path}, line {line} has no two names: complete or remove it")
    absent = list(dict.fromkeys(name for each in lines for name in each[1:] if name not in theirs))
    hint, place_of = near_misses(absent, known), {name: place for place, name in enumerate(known)}
    kept = [(theirs[a], theirs[b]) for _, a, b in lines if a in theirs and b in theirs]
    if not (pairs := [(place_of[a], place_of[b]) for a, b in kept if a != b]):
        raise InputError(
            f"{path} has no pair of two names such as {listed(known[:3])}, but "
            f"{listed(absent or lines[0][1:], 4)}. See --between. {hint}".strip()
        )
    times = Counter(known)
    if repeated := sorted({name for pair in kept for name in pair if times[name] > 1}):
        raise InputError(f"{path} names {listed(repeated)}, which several rows are called")
    reading.leave_out(path, "name", absent, "not in the matrix, with their pairs", warning=True)
    reading.leave_out(path, "pair", [a for a, b in kept if a == b], "with itself", warning=True)
    for note in filter(None, [*notes, hint]):
        reading.say(path, note, warning=note == hint)
    again = len(pairs) - len(set(map(frozenset, pairs)))
    repeats = f", of which {again:,} came before and count once" * bool(again)
    reading.say(path, f"{counted(len(pairs), 'pair')}{repeats}.")
    return np.array(pairs)
