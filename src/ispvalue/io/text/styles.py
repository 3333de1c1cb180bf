"""Decide once, from all of a file's values, which mark is decimal and which groups thousands."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.blocks import NUMBER, WRITTEN, matches
from ispvalue.io.text.numbers import (
    EITHER_WAY,
    OTHER_MARK,
    AmbiguousNumberError,
    NumberStyle,
    Stored,
    decimal_mark,
    is_either_way,
    thousands_mark,
)
from ispvalue.io.text.tables import either_way

_SAMPLED_CELLS = 20_000
_NAMES = {".": "point", ",": "comma"}

Where = tuple[np.ndarray, ...]  # rows and columns


@dataclass(frozen=True)
class Numerals:
    """The NUMBERs have their values, by the mark that the file's first rows suggest."""

    values: np.ndarray
    kinds: np.ndarray
    texts: Callable[[np.ndarray, np.ndarray], pa.Array]
    place: Callable[[int, int], str]

    def sample(self) -> Where:
        """The first plain cells, and the first with fractions, wherever those are."""
        step = 1 + _SAMPLED_CELLS // self.values.shape[1]
        found, size = [np.argwhere(self.kinds[:step] == NUMBER)], 0
        for start in range(step, len(self.values), step):
            part = self.values[start : start + step]
            found.append(np.argwhere(part > np.floor(part)) + np.array([start, 0]))
            if (size := size + len(found[-1])) > _SAMPLED_CELLS:
                break
        return tuple(np.concatenate(found).T)

    def refuse(self, where: Where, texts: pa.Array, cell: str) -> Exception:
        first = texts.index(cell).as_py()
        return either_way(self.place(where[0][first], where[1][first]), cell)


def _looks_grouped(where: Where, texts: pa.Array, separator: str | None) -> bool:
    """850 beside 1.020, and nothing like 1020. A column of counts beside one of means is not so."""
    bare = matches(texts, r"^-?[1-9]\d{0,2}$")
    if separator == "," or not bare.any() or matches(texts, r"^-?\d{4}").any():
        return False
    marked = matches(texts, r"\.")
    if np.ptp(where[0]) == 0 or np.ptp(where[1]) == 0 or separator == ";":
        return True
    return all(np.intersect1d(at[bare], at[marked]).size for at in where)


def _decide(
    path: Path, options: ReadOptions, numerals: Numerals, where: Where, texts: pa.Array
) -> str:
    """The decimal mark that the cells prove. Those that could be either may need a question."""
    cells = texts.unique().to_pylist()
    proven = {decimal_mark(cell) for cell in cells} - {None}
    open_cells = list(filter(is_either_way, cells))
    if len(proven) == 2:
        if doubtful := open_cells or [c for c in cells if thousands_mark(c) in OTHER_MARK]:
            raise numerals.refuse(where, texts, doubtful[0])
        options.reading.say(path, "some numbers have a decimal point, and some a comma.", True)
        return "."
    decimal = "," if "," in proven else "."
    grouped = [cell for cell in open_cells if decimal not in cell]
    if grouped and OTHER_MARK[decimal] not in map(thousands_mark, cells):
        if not proven or any(re.match(r"-?\d{4}", cell) for cell in cells):
            raise numerals.refuse(where, texts, grouped[0])
        options.reading.say(path, f"{grouped[0]!r} was read as thousands.", warning=True)
    elif open_cells and not proven:
        if _looks_grouped(where, texts, options.separator):
            raise numerals.refuse(where, texts, open_cells[0])
        sentence = f"the point in {open_cells[0]!r} is taken as decimal (or set --decimal ,)."
        options.reading.say(path, sentence, warning=options.separator == ";")
    if decimal == "," or grouped:
        options.reading.say(path, f"numbers have a decimal {_NAMES[decimal]}.")
    return decimal


def _joined(*places: Where) -> Where:
    return tuple(map(np.concatenate, zip(*places, strict=True)))


def settle(path: Path, options: ReadOptions, first: NumberStyle, numerals: Numerals) -> np.ndarray:
    """All values, in the one style of the file. `first` is that of its first rows."""
    values, is_text = numerals.values, options.separator is not None
    if not values.size:
        return values
    none = (np.zeros(0, int),) * 2
    where = np.nonzero(numerals.kinds == WRITTEN) if numerals.kinds.max() == WRITTEN else none
    decimal = options.decimal
    if decimal is None:
        judged = _joined(where, numerals.sample()) if is_text else where
        texts = numerals.texts(*judged)
        other = re.escape(OTHER_MARK[first.decimal])
        # If the other mark is in play, or this one groups thousands, every cell is judged.
        if is_text and matches(texts, rf"{other}|[.,]\d{{3}}[.,]").any():
            judged = np.nonzero(numerals.kinds >= NUMBER)
            texts = numerals.texts(*judged)
        elif is_text and first.decimal == "." and any(map(decimal_mark, texts[:200].to_pylist())):
            decimal = "."  # the usual case
        decimal = decimal or _decide(path, options, numerals, judged, texts)
    if is_text and decimal != first.decimal:
        plain = np.nonzero(numerals.kinds == NUMBER)
        changed = matches(numerals.texts(*plain), f"^{EITHER_WAY.pattern}$")
        where = _joined(where, tuple(places[changed] for places in plain))
    style, texts = replace(first, decimal=decimal, settled=True), numerals.texts(*where)
    coded = texts.dictionary_encode()
    try:
        parsed = np.array(list(map(style.parse, coded.dictionary.to_pylist())))
    except AmbiguousNumberError as error:
        raise numerals.refuse(where, texts, error.args[0]) from None
    values[where] = parsed[coded.indices.to_numpy()]
    for spelling in options.missing:
        with suppress(ValueError):
            values[values == float(spelling)] = np.nan
    return values


def numbers_of(
    path: Path, options: ReadOptions, cells: list[str], place: Callable[[int], str]
) -> np.ndarray:
    """Of one annotation, with NaN where it is missing."""
    style = NumberStyle.infer((), options.decimal, options.missing)
    words = {cell for cell in set(cells) if style.is_text(cell)}
    if words:
        first = next(row for row, cell in enumerate(cells) if cell in words)
        raise InputError(
            f"{place(first)}: {cells[first][:60]!r} is not a number. Correct it, or give it to "
            "--missing if it marks a missing value."
        )
    stored = np.array([[isinstance(cell, Stored)] for cell in cells], bool)
    values = np.array([[float(cell) if isinstance(cell, Stored) else np.nan] for cell in cells])
    texts = pa.array(cells, pa.string())
    numerals = Numerals(
        values,
        np.where(stored, NUMBER, WRITTEN),
        lambda rows, _: texts.take(rows),
        lambda row, _: place(row),
    )
    return settle(path, replace(options, separator=None), style, numerals).ravel()
