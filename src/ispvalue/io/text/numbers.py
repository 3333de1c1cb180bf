"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

MISSING = frozenset(
    (
        "",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "null",
        "none",
        "missing",
        "#n/a",
        "#na",
        "<na>",
        ".",
        "-",
        "–",
        "?",
    )
)
_WORDS = {"true": 1.0, "false": 0.0}
_COMMA_DECIMAL = re.compile(r"[+-]?[\d.]*,\d+([eE][+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


class AmbiguousNumberError(ValueError):
    """1,234 or 1.234, where the file does not show which mark is decimal."""


@dataclass(frozen=True)
class NumberStyle:
    decimal: str
    stated: bool  # by the user, and not inferred

    @classmethod
    def infer(cls, cells: Iterable[str], stated: str | None) -> "NumberStyle":
        if stated:
            return cls(stated, True)
        commas = (cell.strip() for cell in cells if "," in cell)
        proven = any(_COMMA_DECIMAL.fullmatch(c) and not _EITHER_WAY.fullmatch(c) for c in commas)
        return cls("," if proven else ".", False)

    def parse(self, cell: str) -> float:
        """NaN for a missing value; ValueError for text."""
        text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").lower()
        if text in MISSING:
            return math.nan
        if text in _WORDS:
            return _WORDS[text]
        if _EITHER_WAY.fullmatch(text) and self.decimal not in text and not self.stated:
            raise AmbiguousNumberError(cell)
        grouped = _GROUPED.fullmatch(text)
        if grouped and not (_EITHER_WAY.fullmatch(text) and self.decimal in text):
            text = text.replace(grouped[1], "")
        return float(text.replace(",", ".").replace("_", "?"))

    def parse_all(self, cells: list[str]) -> list[float]:
        joined = "\0".join(cells)
        if "_" not in joined and (self.decimal == "." or "." not in joined):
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
