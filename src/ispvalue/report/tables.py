"""Tables as CSV, Markdown and LaTeX. Whatever a cell holds, it stays text."""

import json
import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

MOST_SEARCHED = 25_000  # rows
_MOST_BYTES = 3_800_000  # of their text: two such tables and the figures fit in 10 MB
_SHORT_CELL = 16  # characters that never wrap
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")
_FIGURES = re.compile(r"[\d.,e+\-−±% ]*")
_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
    "p̂*": r"$\hat p_*$",
    "p̃*": r"$\tilde p_*$",
    "p̄*": r"$\bar p_*$",
    "p̂": r"$\hat p$",
    "p̃": r"$\tilde p$",
    "p̄": r"$\bar p$",
    "q̂": r"$\hat q$",
    "μ": r"$\mu$",
    "σ": r"$\sigma$",
    "α": r"$\alpha$",
    "±": r"$\pm$",
    "²": r"$^2$",
}
_LATEX_SPECIAL = re.compile("|".join(map(re.escape, sorted(_LATEX, key=len, reverse=True))))


def as_text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return (
            ""
            if math.isnan(value)
            else f"{value:.0f}"
            if 1e4 <= abs(float(value)) < 1e9
            else f"{value:.4g}"
        )
    return str(value)


def _defused(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    dangerous = (
        isinstance(value, str) and _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value)
    )
    return f"'{value}" if dangerous else value


def to_csv(frame: pd.DataFrame) -> str:
    texts = {name: frame[name].map(_defused) for name in frame if frame[name].dtype.kind == "O"}
    return frame.assign(**texts).to_csv(index=False, lineterminator="\n")


def _bytes_on_page(row: list[str]) -> int:
    """As JSON in a script, where markup and other scripts are escaped."""
    text = json.dumps("".join(row))
    return len(text) + 5 * sum(map(text.count, "<>&'")) + 3 * len(row)


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    frame: pd.DataFrame
    searchable: bool = False

    @classmethod
    def of_one_result(cls, results: pd.DataFrame) -> "Table":
        rows = [(name, column.iloc[0]) for name, column in results.items()]
        return cls(
            "result",
            "As in results.csv.",
            pd.DataFrame(rows, columns=["field", "value"], dtype=object),
        )

    @property
    def header(self) -> list[str]:
        return list(map(str, self.frame.columns))

    @cached_property
    def rows(self) -> list[list[str]]:
        shown = self.frame.head(MOST_SEARCHED) if self.searchable else self.frame
        rows = [list(map(as_text, row)) for row in shown.itertuples(index=False)]
        if not self.searchable:
            return rows
        sizes = np.cumsum([_bytes_on_page(row) for row in rows])
        return rows[: np.searchsorted(sizes, _MOST_BYTES) + 1]

    @property
    def kinds(self) -> list[str]:
        """How a page sets each column: as a "number", or as "short" or "long" text."""

        def kind(place: int) -> str:
            if self.frame.dtypes.iloc[place].kind in "iuf":
                return "number"
            cells = [row[place] for row in self.rows]
            # Numbers that were formatted beforehand. A search must still find names like 007.
            if place and not self.searchable and all(map(_FIGURES.fullmatch, cells)):
                return "number"
            return "long" if any(len(cell) > _SHORT_CELL for cell in cells) else "short"

        return list(map(kind, range(self.frame.shape[1])))

    def markdown(self) -> str:
        def line(cells: list[str]) -> str:
            escaped = (
                re.sub(r"([\\|*_`<>\[\]&])", r"\\\1", cell).replace("\n", " ") for cell in cells
            )
            return f"| {' | '.join(escaped)} |"

        lines = [line(self.header), "|" + " --- |" * len(self.header), *map(line, self.rows)]
        return "\n".join(lines) + "\n"

    def latex(self) -> str:
        def line(cells: list[str]) -> str:
            escaped = (_LATEX_SPECIAL.sub(lambda found: _LATEX[found[0]], cell) for cell in cells)
            return " & ".join(escaped) + r" \\"

        opening = r"\begin{tabular}{l" + "r" * (len(self.header) - 1) + "}"
        lines = [opening, line(self.header), r"\hline", *map(line, self.rows), r"\end{tabular}"]
        return "\n".join(lines) + "\n"

    def files(self) -> dict[str, str]:
        return {"csv": to_csv(self.frame), "md": self.markdown(), "tex": self.latex()}
