"""What an analysis asks of a table of features."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ispvalue.io.conditions import Condition
from ispvalue.io.features.labels import Labels
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.columns import column_place


class LabelFlags(NamedTuple):
    """The command's flags for the labels' file, for their column, and for that of the subjects."""

    file: str
    column: str
    subjects: str


@dataclass(frozen=True)
class Request:
    """`titles` are those of the annotations that it uses: the group's or the variable's first."""

    path: Path
    options: ReadOptions
    flags: LabelFlags
    titles: tuple[str | None, ...] = (None,)
    where: tuple[Condition, ...] = ()
    features: str | None = None  # in "rows" or in "columns"
    sample_column: str | None = None
    feature_column: str | None = None
    value_column: str | None = None
    absent: str | None = None  # "missing" or "zero", for the gaps of a long table
    layer: str | None = None
    labels: Labels | None = None
    unnamed_samples: int | None = None  # how many there are, if the labels go by position

    @property
    def wanted(self) -> list[str]:
        return [*filter(None, self.titles), *(condition.title for condition in self.where)]

    def by_titles(self, sheet: Sheet) -> "Request":
        """With titles in place of the numbers of columns, where the table holds its own labels."""

        def titled(wish: str) -> str:
            if not wish.isdecimal() or wish in sheet.column(0):
                return wish
            place = column_place(sheet.row(0), wish)
            return wish if place is None else sheet.cell(0, place) or wish

        return replace(
            self,
            titles=tuple(title and titled(title) for title in self.titles),
            sample_column=self.sample_column and titled(self.sample_column),
        )

    def say(self, sentence: str, warning: bool = False) -> None:
        self.options.reading.say(self.path, sentence, warning)

    def leave_out(self, kind: str, names: list[str], reason: str, warning: bool = False) -> None:
        self.options.reading.leave_out(self.path, kind, names, reason, warning)
