"""Numbers as people write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

NOT_AVAILABLE = frozenset(("", "na", "n/a", "n.a.", "nan", "null", "#n/a", "#na", "<na>"))
MISSING = NOT_AVAILABLE | {"none", "missing", ".", "-", "–", "?"}
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
OTHER_MARK = {".": ",", ",": "."}

_WORDS = {"true": 1.0, "false": 0.0}
_DECIMAL = re.compile(r"[+-]?(?=[.,]?\d)\d*([.,])\d*(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")


class Stored(str):
    """A cell that the file stores as a number. No number style applies to it."""


def as_cell(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return "" if value is None else str(value)


class AmbiguousNumberError(ValueError):
    """1,234 or 1.234, where the file does not show which mark is decimal."""


def _plain(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return cell.strip().lower()


def is_either_way(cell: str) -> bool:
    return not isinstance(cell, Stored) and bool(EITHER_WAY.fullmatch(_plain(cell)))


def thousands_mark(cell: str) -> str | None:
    """The one that this cell proves."""
    grouped = _GROUPED.fullmatch(_plain(cell))
    return grouped[1] if grouped and not EITHER_WAY.fullmatch(grouped[0]) else None


def decimal_mark(cell: str) -> str | None:
    """The one that this cell proves: 0,5 and 1.204.500 both prove the comma."""
    if ("." not in cell and "," not in cell) or isinstance(cell, Stored) or is_either_way(cell):
        return None
    if grouped := _GROUPED.fullmatch(_plain(cell)):
        return grouped[2] or OTHER_MARK.get(grouped[1])
    return found[1] if (found := _DECIMAL.fullmatch(_plain(cell))) else None


@dataclass(frozen=True)
class NumberStyle:
    decimal: str
    settled: bool  # the other mark is known to group thousands
    missing: frozenset[str] = MISSING

    @classmethod
    def infer(
        cls, cells: Iterable[str], stated: str | None, missing: Iterable[str] = ()
    ) -> "NumberStyle":
        """From some of a file's cells. A later cell that contradicts it fails to parse."""
        spellings = MISSING | set(map(_plain, missing))
        if stated:
            return cls(stated, True, spellings)
        telling = [cell for cell in cells if "," in cell or "." in cell][:2000]
        marks = Counter(map(decimal_mark, telling))
        decimal = "," if marks[","] > marks["."] else "."
        return cls(decimal, OTHER_MARK[decimal] in map(thousands_mark, telling), spellings)

    def is_missing(self, cell: str) -> bool:
        return _plain(cell) in self.missing

    def parse(self, cell: str) -> float:
        """NaN for a missing value; ValueError for text."""
        text = _plain(cell)
        if text in self.missing:
            return math.nan
        if isinstance(cell, Stored):
            return float(cell)
        if text in _WORDS:
            return _WORDS[text]
        grouped = _GROUPED.fullmatch(text)
        if grouped and not (EITHER_WAY.fullmatch(text) and self.decimal in text):
            if grouped[1] == self.decimal or (EITHER_WAY.fullmatch(text) and not self.settled):
                raise AmbiguousNumberError(cell)
            text = text.replace(grouped[1], "")
        return float(text.replace(",", ".").replace("_", "?"))

    def parse_all(self, cells: list[str]) -> list[float]:
        joined = "\0".join(cells)
        is_plain = "_" not in joined and (self.decimal == "." or "." not in joined)
        if is_plain and len(self.missing) == len(MISSING):
            try:
                plain = cells if self.decimal == "." else joined.replace(",", ".").split("\0")
                return list(map(float, plain))
            except ValueError:
                pass
        return list(map(self.parse, cells))

    def is_text(self, cell: str) -> bool:
        try:
            self.parse(cell)
        except AmbiguousNumberError:
            return False
        except ValueError:
            return True
        return False
