"""A plain table whose columns are asked for by title."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.names import find_title, numbered
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.blocks import NUMBER, TEXT
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.sheet import Sheet


@dataclass(frozen=True)
class Columns:
    sheet: Sheet
    titles: list[str] | None

    @property
    def width(self) -> int:
        return self.sheet.width

    @property
    def _rows(self) -> range:
        return range(self.titles is not None, self.sheet.height)

    @property
    def lines(self) -> list[int]:
        return self.sheet.lines[self._rows.start :].tolist()

    @property
    def names(self) -> list[str]:
        """Without a header, the columns are called 1, 2, 3, ..."""
        return self.titles or numbered(self.width)

    def find(self, title: str) -> int:
        titles = self.names
        if (place := find_title(titles, title)) is None:
            raise InputError(
                f"{self.sheet.path} has no column {title!r}, but {listed(titles, 20)}: name one"
            )
        if titles.count(titles[place]) > 1:
            raise InputError(f"{self.sheet.path} has the column {title!r} twice: rename one")
        return place

    def text(self, place: int) -> list[str]:
        return self.sheet.column(place)[self._rows.start :]

    def is_numeric(self, place: int) -> bool:
        kinds = self.sheet.kinds[self._rows.start :, place]
        return bool(np.sum(kinds >= NUMBER) > np.sum(kinds == TEXT))

    def numbers(self, place: int) -> np.ndarray:
        """NaN where a value is missing."""
        return self.sheet.numbers(self._rows, [place]).ravel()


def read_columns(path: Path, options: ReadOptions) -> Columns:
    """The first row is the header if it has text above numbers, or no number at all."""
    sheet, has_header = read_sheet(path, options), options.header
    if has_header is None:
        text, numbers = sheet.T.tally(range(1, sheet.height))
        first = sheet.kinds[0]
        above_numbers = ((first == TEXT) & (numbers > text)).any()
        has_header = bool(above_numbers or not (first >= NUMBER).any() or not sheet.cell(0, 0))
        if (first == TEXT).sum() == 1 and (first[1:] < TEXT).all() and sheet.width > 1:
            has_header = False  # a name without a value
    if has_header and sheet.height == 1:
        raise InputError(f"{path} has a header but no data below it")
    return Columns(sheet, sheet.row(0) if has_header else None)
