"""Load a whole table. Its first rows show the dialect, and Arrow parses the rest."""

import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.files import check_cells, ends_its_line
from ispvalue.io.formats.parquet import is_parquet, read_parquet
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.blocks import EMPTY, Block, block_of_rows, block_of_table, make_block
from ispvalue.io.text.cells import Row, read_rows
from ispvalue.io.text.chunks import parse_chunk
from ispvalue.io.text.decoding import LONGEST_LINE, lines_of, open_text
from ispvalue.io.text.delimited import split_lines
from ispvalue.io.text.numbers import NumberStyle
from ispvalue.io.text.sheet import Sheet
from ispvalue.io.text.storage import Cells
from ispvalue.io.text.tables import (
    FindStart,
    Head,
    filled,
    find_head,
    misfit,
    warn_of_short_lines,
    with_separator,
)

_BLOCK_CELLS = 2**20
_CHUNK_CHARACTERS = 2**20
_OTHER_SEPARATORS = re.compile(r"[\t;,| ]-?\d[\d.]*[\t;,| ]+-?\d")


@dataclass
class _Fitter:
    """Brings rows to one width. Comments, and notes below the table, are left out."""

    path: Path
    options: ReadOptions
    head: Head
    width: int
    comments: list[Row] = field(default_factory=list)
    short: list[int] = field(default_factory=list)  # lines that lack their last cells
    wordy: dict[int, list[str]] = field(default_factory=dict)  # those of them without a number

    def fit(self, rows: Iterable[Row]) -> Iterator[Row]:
        needed = self.head.used[-1] + 1
        for line, cells in rows:
            if cells and cells[0].startswith("!") and len(filled(cells)) == 1:
                self.comments.append((line, cells))
                continue
            if len(cells) != self.width:
                if not (places := filled(cells)):
                    continue
                if len(cells) < needed or places[-1] >= needed:
                    if cells[places[0]].strip().startswith(("#", "!")):
                        self.comments.append((line, cells))
                        continue
                    if all(self.head.style.is_text(cells[place]) for place in places):
                        self.wordy[line] = cells
                    # Between spaces, a blank cell leaves no trace of where it was.
                    elif self.options.separator == " ":
                        raise misfit(self.path, (line, cells), len(self.head.used))
                    if len(cells) >= needed:
                        raise misfit(self.path, (line, cells), len(self.head.used))
                    self.short.append(line)
                cells = (cells + [""] * self.width)[: self.width]
            yield line, cells

    def blocks(self, rows: Iterable[Row]) -> Iterator[Block]:
        fitted = self.fit(rows)
        while some := list(itertools.islice(fitted, 1 + _BLOCK_CELLS // self.width)):
            yield block_of_rows(some, self.head.style, self.options.separator is None)

    def finish(self, cells: Cells, end: str | None) -> Sheet:
        if end and not (self.comments and self.comments.pop()[1][0].startswith(end)):
            raise InputError(f"{self.path} is cut short: it lacks the line {end}. Copy it again.")
        rows, notes = np.flatnonzero(cells.kinds.max(axis=1) != EMPTY).tolist(), []
        while len(rows) > 1 and cells.lines[rows[-1]] in self.wordy:
            notes.append(" ".join(self.wordy.pop(self.short.pop())).strip())
            cells.kinds[rows.pop()] = EMPTY
        for line, words in self.wordy.items():
            if self.options.separator == " " or _OTHER_SEPARATORS.search(words[-1]):
                raise misfit(self.path, (line, words), len(self.head.used))
        if self.short == [cells.lines[-1]] and not ends_its_line(self.path):
            raise InputError(
                f"{self.path}, line {self.short[0]} stops before its last cells, so the file may "
                "be cut short. Copy it again, or complete the line."
            )
        comments = [" ".join(words).strip() for _, words in self.comments]
        self.options.reading.leave_out(self.path, "line", comments, "comments")
        self.options.reading.leave_out(self.path, "line", notes[::-1], "below the table", True)
        warn_of_short_lines(self.path, self.short, self.options)
        return Sheet.of(cells)


def _in_bulk(fitter: _Fitter, separator: str, line: int) -> Iterator[Block]:
    path, size = fitter.path, _CHUNK_CHARACTERS
    with open_text(path, fitter.options, line) as text:
        while chunk := text.read(size) + text.readline(LONGEST_LINE):
            quotes = chunk.count('"') if '"' in chunk else 0
            if quotes:  # Arrow's parser takes some time for each column
                size = max(size, min(2000 * fitter.width, LONGEST_LINE))
            if quotes % 2 == 0 and (cells := parse_chunk(chunk, separator, fitter.width)):
                cells = pc.ascii_trim_whitespace(cells) if " " in chunk else cells
                numbers = line + np.arange(len(cells) // fitter.width)
                yield make_block(numbers, cells, fitter.head.style)
                line += numbers.size
                continue
            lines = list(lines_of(path, io.StringIO(chunk, newline=""), line))
            rest = lines_of(path, text, line + len(lines)) if quotes % 2 else ()
            yield from fitter.blocks(
                split_lines(path, itertools.chain(lines, rest), separator, line)
            )
            line += len(lines)


def _limited(blocks: Iterable[Block], path: Path, width: int, most_cells: int) -> Iterator[Block]:
    size = 0
    for block in blocks:
        size += len(block.lines) * width
        if size > 2 * most_cells + 100:  # names and annotations may take as many again
            check_cells(path, size, most_cells)
        yield block


def _parquet_cells(path: Path, options: ReadOptions) -> Cells:
    table, style = read_parquet(path), NumberStyle.infer((), options.decimal, options.missing)
    options.reading.say(path, "Parquet.")
    step = max(1000, _BLOCK_CELLS // table.num_columns)
    blocks = [block_of_rows([(1, table.column_names)], style, typed=True)] + [
        block_of_table(table.slice(start, step), start + 2, style)
        for start in range(0, table.num_rows, step)
    ]
    cells = Cells.of(path, options, style, blocks)
    cells.single_precision = np.array([kind == pa.float32() for kind in table.schema.types])
    return cells


def read_sheet(
    path: Path,
    options: ReadOptions,
    find_start: FindStart | None = None,
    first_line: int = 1,
    most_cells: int = MAX_TABLE_CELLS,
    end: str | None = None,
) -> Sheet:
    """All of the table that starts at `first_line` or, after titles, further down.

    `end` is the line with which the format closes it.
    """
    options = with_separator(path, options, first_line)
    if is_parquet(path):
        return Sheet.of(_parquet_cells(path, options))
    with closing(read_rows(path, options, first_line=first_line)) as rows:
        head = find_head(path, options, rows, find_start)
        usual = Counter(len(cells) for _, cells in head.rows[::-1]).most_common(1)[0][0]
        fitter = _Fitter(path, options, head, max(usual, head.used[-1] + 1))
        if options.separator is None:
            every = [*head.rows, *rows]
            fitter.width = max(len(cells) for _, cells in every)
            found = fitter.blocks((n, row + [""] * (fitter.width - len(row))) for n, row in every)
        else:
            found = fitter.blocks(head.rows)
            if following := next(rows, None):
                found = itertools.chain(found, _in_bulk(fitter, options.separator, following[0]))
    cells = Cells.of(path, options, head.style, _limited(found, path, len(head.used), most_cells))
    cells.corner_added = head.corner_added
    return fitter.finish(cells, end)
