"""Bring a table's rows to one width."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.files import ends_its_line
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.blocks import EMPTY, Block, block_of_rows
from ispvalue.io.text.cells import Row
from ispvalue.io.text.sheet import Sheet
from ispvalue.io.text.storage import Cells
from ispvalue.io.text.tables import (
    Head,
    filled,
    misfit,
    warn_of_short_lines,
)

BLOCK_CELLS = 2**20
_OTHER_SEPARATORS = re.compile(r"[\t;,| ]-?\d[\d.]*[\t;,| ]+-?\d")


@dataclass
class Fitter:
    """Comments, and notes below the table, are left out."""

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
        while some := list(itertools.islice(fitted, 1 + BLOCK_CELLS // self.width)):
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
