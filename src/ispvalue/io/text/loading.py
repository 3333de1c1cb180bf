"""Load a whole table. Its first rows show the dialect, and Arrow parses the rest."""

import io
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.io.files import check_cells
from ispvalue.io.formats.parquet import is_parquet, read_parquet
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.blocks import Block, block_of_rows, block_of_table, make_block
from ispvalue.io.text.cells import read_rows
from ispvalue.io.text.chunks import parse_chunk
from ispvalue.io.text.decoding import LONGEST_LINE, lines_of, open_text
from ispvalue.io.text.delimited import split_lines
from ispvalue.io.text.fitting import BLOCK_CELLS, Fitter
from ispvalue.io.text.numbers import NumberStyle
from ispvalue.io.text.sheet import Sheet
from ispvalue.io.text.storage import Cells
from ispvalue.io.text.tables import (
    FindStart,
    find_head,
    with_separator,
)

_CHUNK_CHARACTERS = 2**20
PART_CELLS = 2**22


def _in_bulk(fitter: Fitter, separator: str, line: int) -> Iterator[Block]:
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
    step = max(1000, BLOCK_CELLS // table.num_columns)
    blocks = [block_of_rows([(1, table.column_names)], style, typed=True)] + [
        block_of_table(table.slice(start, step), start + 2, style)
        for start in range(0, table.num_rows, step)
    ]
    cells = Cells.of(path, options, style, blocks)
    cells.single_precision = np.array([kind == pa.float32() for kind in table.schema.types])
    return cells


def _text_blocks(
    path: Path, options: ReadOptions, find_start: FindStart | None, first_line: int
) -> tuple[Fitter, Iterator[Block]]:
    with closing(read_rows(path, options, first_line=first_line)) as rows:
        head = find_head(path, options, rows, find_start)
        usual = Counter(len(cells) for _, cells in head.rows[::-1]).most_common(1)[0][0]
        fitter = Fitter(path, options, head, max(usual, head.used[-1] + 1))
        if options.separator is None:
            every = [*head.rows, *rows]
            fitter.width = max(len(cells) for _, cells in every)
            found = fitter.blocks((n, row + [""] * (fitter.width - len(row))) for n, row in every)
        else:
            found = fitter.blocks(head.rows)
            if following := next(rows, None):
                found = itertools.chain(found, _in_bulk(fitter, options.separator, following[0]))
    return fitter, found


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
    fitter, blocks = _text_blocks(path, options, find_start, first_line)
    head = fitter.head
    cells = Cells.of(path, options, head.style, _limited(blocks, path, len(head.used), most_cells))
    cells.corner_added = head.corner_added
    return fitter.finish(cells, end)


def read_parts(path: Path, options: ReadOptions) -> Iterator[Sheet]:
    """A table of text, a few million cells at a time. Each part starts with the first row."""
    options = with_separator(path, options)
    fitter, blocks = _text_blocks(path, options, None, 1)
    part: list[Block] = []
    for block in blocks:
        if sum(each.kinds.size for each in part) > PART_CELLS and not fitter.short:
            yield Sheet.of(Cells.of(path, options, fitter.head.style, part))
            part = list(fitter.blocks(fitter.head.rows[:1]))
        part.append(block)
    yield fitter.finish(Cells.of(path, options, fitter.head.style, part), None)
