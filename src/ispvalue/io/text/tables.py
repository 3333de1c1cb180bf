"""Find the table in a file: skip titles, drop empty columns and complete R's short header."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.cells import Row, is_text, read_rows
from ispvalue.io.text.delimited import SEPARATORS, find_separator
from ispvalue.io.text.numbers import AmbiguousNumberError, NumberStyle
from ispvalue.roles.titles import titles_names

_HEAD_ROWS = 200
_HEAD_CELLS = 20_000

FindStart = Callable[[list[list[str]]], int | None]


def clean_name(cell: str) -> str:
    if cell.isascii():
        return str(cell).strip()
    return unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff")


def refuse_repeats(path: Path, what: str, names: Sequence[str], mend: str = "") -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"{path} repeats the {what} {listed(repeated)}: give each its own name{mend}"
        )


def either_way(place: str, cell: str) -> InputError:
    return InputError(
        f"{place}: {cell!r} may have a decimal or a thousands mark: set the decimal option, "
        "--decimal . or --decimal , and write all numbers that way"
    )


def not_a_number(place: str, cell: str) -> InputError:
    return InputError(
        f"{place}: {cell[:60]!r} is not a number. Correct it, give it to --missing if it marks a "
        "missing value, or give --ignore the name of a row or column that holds no data."
    )


def misfit(path: Path, row: Row, columns: int) -> InputError:
    return InputError(
        f"{path}, line {row[0]} has {len(row[1])} cells that do not fit the table's {columns} "
        "columns. Look for a missing or extra separator, or a footnote, or set --separator."
    )


def warn_of_short_lines(path: Path, lines: Sequence[int], options: ReadOptions) -> None:
    if lines:
        sentence = (
            f"cells are lacking at the end of {counted(len(lines), 'line')} ({listed(lines)}), "
            "and taken as missing values. If one is lacking further left, mend the line."
        )
        options.reading.say(path, sentence, warning=True)


@dataclass(frozen=True)
class Table:
    """Rows of one width. `head` holds the first of them, which may be a header; `rest` streams."""

    path: Path
    head: list[Row]
    rest: Iterator[Row]
    style: NumberStyle

    def rows(self, skip: int) -> Iterator[Row]:
        if len(self.head) <= skip:
            raise InputError(f"{self.path} has a header but no data below it")
        return itertools.chain(self.head[skip:], self.rest)

    def numbers(self, line: int, cells: list[str], columns: Sequence[object]) -> list[float]:
        try:
            return self.style.parse_all(cells)
        except ValueError:
            return [self._number(line, *pair) for pair in zip(cells, columns, strict=True)]

    def _number(self, line: int, cell: str, column: object) -> float:
        place = f"{self.path}, line {line}, column {column!r}"
        try:
            return self.style.parse(cell)
        except AmbiguousNumberError:
            raise either_way(place, cell) from None
        except ValueError:
            raise not_a_number(place, cell) from None


def filled(cells: list[str]) -> list[int]:
    return [place for place, cell in enumerate(cells) if cell.strip()]


def _after_titles(rows: list[list[str]], style: NumberStyle) -> int:
    """The first row that is no title, comment or note of the kind "Exported:, today"."""
    width = max(len(filled(row)) for row in rows[len(rows) // 2 :])
    for start, (row, following) in enumerate(itertools.pairwise(rows)):
        cells = [row[place] for place in filled(row)]
        if not style.is_text(cells[0]) and len(row) >= width:
            return start  # numbers, perhaps with gaps
        # One cell short, it may be a header without a corner, unless a header follows.
        header_follows = all(style.is_text(following[place]) for place in filled(following))
        short = len(cells) < width - 1 or (len(cells) < width and header_follows)
        is_title = len(cells) <= 2 and short
        is_comment = cells[0].startswith("#") and (
            len(cells) != width or (header_follows and not titles_names(cells[0]))
        )
        if not is_title and not is_comment:
            return start
    return len(rows) - 1


def lacks_corner(first: list[str], body: list[list[str]], style: NumberStyle) -> bool:
    """R writes no cell above the row names. A last column without a title looks much the same."""
    if not body:
        return False
    length = Counter(map(len, body)).most_common(1)[0][0]
    ends = [filled(row)[-1] for row in body if len(row) == length]
    if len(first) == length - 1:
        return max(ends) == length - 1 or not titles_names(first[0])
    if len(first) >= length and not any(map(style.is_text, first)):
        return False
    overhangs = 2 * ends.count(filled(first)[-1] + 1) > len(ends)
    return overhangs and filled(first)[0] == 0 and not titles_names(first[0])


@dataclass(frozen=True)
class Head:
    """The table's first rows, as they stand in the file but for a corner that was lacking."""

    rows: list[Row]
    used: list[int]  # the columns that the first row names or most rows fill
    corner_added: bool
    style: NumberStyle


def with_separator(path: Path, options: ReadOptions, first_line: int = 1) -> ReadOptions:
    """Settle the separator, and say it. It is None for a file that is not text."""
    if not is_text(path):
        return replace(options, separator=None)
    separator = find_separator(path, options, first_line=first_line)
    options.reading.say(path, f"text, separated by {SEPARATORS.get(separator, repr(separator))}.")
    return replace(options, separator=separator)


def find_head(
    path: Path, options: ReadOptions, rows: Iterator[Row], find_start: FindStart | None
) -> Head:
    head, size = [], 0
    for row in rows:
        head.append(row)
        size += len(row[1])
        if len(head) > _HEAD_ROWS or (size > _HEAD_CELLS and len(head) > 7):
            break
    if not head:
        raise InputError(f"{path} is empty")
    later = (cell for _, cells in head[1:] or head for cell in cells)
    style = NumberStyle.infer(later, options.decimal, options.missing)
    texts = [cells for _, cells in head]
    start = find_start(texts) if find_start else None
    start = _after_titles(texts, style) if start is None else start
    titles = [re.sub(r"\s+", " ", " ".join(cells)).strip() for cells in texts[:start]]
    options.reading.leave_out(path, "line", titles, "above the table")
    first, body = texts[start], texts[start + 1 :]
    corner_added = options.header is not False and lacks_corner(first, body, style)
    if corner_added:
        options.reading.say(
            path, "the header is one cell short, so it starts at the second column."
        )
        first = ["", *first]
    votes = Counter(place for row in body for place in filled(row))
    used = {*filled(first), *(p for p, n in votes.items() if p < len(first) or 2 * n > len(body))}
    return Head([(head[start][0], first), *head[start + 1 :]], sorted(used), corner_added, style)


def _aligned(path: Path, rows: Iterable[Row], kept: list[int]) -> Iterator[Row]:
    width, whole = kept[-1] + 1, len(kept) == kept[-1] + 1
    for line, cells in rows:
        if not (whole and len(cells) == width):
            if len(cells) < width or not set(filled(cells)) <= set(kept):
                raise misfit(path, (line, cells), len(kept))
            cells = [cells[place] for place in kept]
        yield line, cells


@contextmanager
def open_table(
    path: Path, options: ReadOptions, find_start: FindStart | None = None
) -> Iterator[Table]:
    """`find_start` may recognise the table's first row among the first rows of the file."""
    options = with_separator(path, options)
    with closing(read_rows(path, options)) as rows:
        head = find_head(path, options, rows, find_start)
        first_rows = list(_aligned(path, head.rows, head.used))
        yield Table(path, first_rows, _aligned(path, rows, head.used), head.style)
