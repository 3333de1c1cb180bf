"""Find the table in a file: skip titles, drop empty columns and complete R's short header."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.cells import Row, read_rows
from ispvalue.io.text.numbers import AmbiguousNumberError, NumberStyle

_HEAD_ROWS = 200
_HEAD_CELLS = 10**6

FindStart = Callable[[list[list[str]]], int | None]


def clean_name(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).strip()


def refuse_repeats(path: Path, what: str, names: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{path} repeats the {what} {listed(repeated)}: give each its own name")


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
        place = f"{self.path}, line {line}, column {column!r}: {cell[:60]!r}"
        try:
            return self.style.parse(cell)
        except AmbiguousNumberError:
            raise InputError(
                f"{place} may have a decimal or a thousands mark: set the decimal option to . or ,"
            ) from None
        except ValueError:
            raise InputError(
                f"{place} is not a number. Correct it, write NA if it is missing, or remove a "
                "row or column that holds no data."
            ) from None


def _filled(cells: list[str]) -> list[int]:
    return [place for place, cell in enumerate(cells) if cell.strip()]


def _after_titles(rows: list[list[str]], style: NumberStyle) -> int:
    """The first row that is no title, comment or note of the kind "Exported:, today"."""
    width = max(len(_filled(row)) for row in rows[len(rows) // 2 :])
    for start, (row, following) in enumerate(itertools.pairwise(rows)):
        cells = [row[place] for place in _filled(row)]
        if not style.is_text(cells[0]) and len(row) >= width:
            return start  # numbers, perhaps with gaps
        # One cell short, it may be a header without a corner, unless a header follows.
        header_follows = all(style.is_text(following[place]) for place in _filled(following))
        short = len(cells) < width - 1 or (len(cells) < width and header_follows)
        is_title = len(cells) <= 2 and short
        is_comment = cells[0].startswith("#") and (len(cells) != width or header_follows)
        if not is_title and not is_comment:
            return start
    return len(rows) - 1


def _complete_header(first: list[str], body: list[list[str]]) -> list[str]:
    """R writes no cell above the row names."""
    if not body:
        return first
    length = Counter(map(len, body)).most_common(1)[0][0]
    last_filled = max(_filled(row)[-1] for row in body if len(row) == length)
    short = len(first) == length - 1 or (
        _filled(first)[0] == 0 and _filled(first)[-1] == last_filled - 1
    )
    return ["", *first] if short else first


def _aligned(path: Path, rows: Iterable[Row], kept: list[int]) -> Iterator[Row]:
    width, whole = kept[-1] + 1, len(kept) == kept[-1] + 1
    for line, cells in rows:
        if not (whole and len(cells) == width):
            if len(cells) < width or not set(_filled(cells)) <= set(kept):
                raise InputError(
                    f"{path}, line {line} has {len(cells)} cells that do not fit the table's "
                    f"{len(kept)} columns. Look for a missing or extra separator, or a footnote."
                )
            cells = [cells[place] for place in kept]
        yield line, cells


@contextmanager
def open_table(
    path: Path, options: ReadOptions, find_start: FindStart | None = None
) -> Iterator[Table]:
    """`find_start` may recognise the table's first row among the first rows of the file."""
    with closing(read_rows(path, options)) as rows:
        head = list(itertools.islice(rows, 5))
        if not head:
            raise InputError(f"{path} is empty")
        head += itertools.islice(rows, min(_HEAD_ROWS, _HEAD_CELLS // len(head[-1][1])))
        later = (cell for _, cells in head[1:] or head for cell in cells)
        style = NumberStyle.infer(later, options.decimal)
        texts = [cells for _, cells in head]
        start = find_start(texts) if find_start else None
        start = _after_titles(texts, style) if start is None else start
        first, body = texts[start], texts[start + 1 :]
        if any(map(style.is_text, first)) or len(first) < min(map(len, body), default=0):
            first = _complete_header(first, body)
        # A column counts if the first row names it or most rows fill it.
        votes = Counter(place for row in body for place in _filled(row))
        kept = sorted(
            {*_filled(first), *(p for p, n in votes.items() if p < len(first) or 2 * n > len(body))}
        )
        head = list(_aligned(path, [(head[start][0], first), *head[start + 1 :]], kept))
        yield Table(path, head, _aligned(path, rows, kept), style)
