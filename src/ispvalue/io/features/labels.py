"""A file that describes samples, and the column of it that names them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

from ispvalue.core.choices import MAX_SPARSE_SAMPLES
from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation
from ispvalue.io.names import near_misses, pair_names
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.cells import read_rows
from ispvalue.io.text.numbers import NumberStyle, Stored
from ispvalue.io.text.tables import (
    clean_name,
    filled,
    lacks_corner,
    misfit,
    refuse_repeats,
    warn_of_short_lines,
    with_separator,
)
from ispvalue.roles.strangers import count_rows
from ispvalue.roles.titles import find_title, means, titles_names

_STYLE = NumberStyle(".", False)
_MOST_KEYS = 50
_TEXT_TRUST = 1000


def are_distinct(names: Sequence[str]) -> bool:
    """Enough so to name samples. A few repeats are a mistake to point out."""
    given = list(filter(None, names))
    return len(given) > 1 and len(set(given)) > 0.6 * len(given)


def are_numbers(names: Sequence[str]) -> bool:
    given = list(filter(None, names[:50]))
    return 2 * sum(map(_STYLE.is_text, given)) < len(given)


@dataclass(frozen=True)
class Names:
    """A row or column of the table that may name its samples."""

    title: str
    names: list[str]
    place: int = 0


@dataclass(frozen=True)
class Match:
    ours: Names
    key: int  # the column of the labels
    header: int | None  # the row
    title: str
    rows: dict[str, int]  # of the labels, by the table's name
    theirs: list[str]  # all the samples that the labels have
    notes: list[str]
    rival: "Match | None" = None

    @cached_property
    def overlap(self) -> float:
        """The share of all names that are in both files. The first of ours may be a title."""
        ours = {*self.ours.names[1:], *self.rows} - {""}
        return len(self.rows) / (len(ours) + len(set(self.theirs)) - len(self.rows))

    def is_rivalled_by(self, other: "Match") -> bool:
        """Whether it fits about as well, and gives some sample other labels."""
        is_worse = self.overlap == 1 > other.overlap and other.score <= self.score * other.overlap
        if is_worse or 2 * other.score <= self.score:
            return False
        pairs = zip(*(map(m.rows.get, m.ours.names) for m in (self, other)), strict=False)
        return any(a != b and None not in (a, b) for a, b in pairs)

    @property
    def is_numeric(self) -> bool:
        return are_numbers(list(self.rows))

    @cached_property
    def score(self) -> float:
        """Numbers match by chance, row numbers above all, unless their titles vouch for them."""
        if not self.is_numeric:
            return _TEXT_TRUST * self.overlap
        trust = 2.0 if self.title and self.title.casefold() == self.ours.title.casefold() else 1.0
        for title, names in ((self.ours.title, self.ours.names[1:]), (self.title, self.theirs)):
            trust *= 2 if means(title, "sample", "name") else 1
            trust /= 4 if means(title, "counter") and count_rows(names) else 1
        repeats = len(set(self.theirs)) < len(self.theirs)
        return trust * self.overlap / (4 if repeats else 1)


@dataclass(frozen=True)
class Labels:
    path: Path
    options: ReadOptions
    rows: list[list[str]]
    lines: list[int]

    @cached_property
    def keys(self) -> dict[int, tuple[str, ...]]:
        """The columns that could name samples. A sample may have a row for each of its files."""
        found = {
            place: cells
            for place, cells in enumerate(zip_longest(*self.rows, fillvalue=""))
            if are_distinct(cells)
            or (
                len(set(cells)) > 3
                and (means(cells[0], "sample", "name") or not (place or are_numbers(cells)))
            )
        }
        many = len(found) > _MOST_KEYS
        return {p: c for p, c in found.items() if not (many and p > 1 and are_numbers(c[1:]))}

    def _repeats_a_label(self, row: int, key: int, below: int) -> bool:
        later = self.rows[below : below + 1000]
        return any(
            cell and (not _STYLE.is_text(cell) or any(cell in r[p : p + 1] for r in later))
            for p, cell in enumerate(self.rows[row])
            if p != key
        )

    def _header(self, key: int, first: int) -> int | None:
        """Above the first known sample may be titles, the header and unknown samples."""
        if first == 0:
            return None
        width = len(filled(self.rows[first]))
        for row in reversed(range(first)):
            cells = self.rows[row]
            name = cells[key] if key < len(cells) else ""
            if titles_names(name):
                return row
            is_remark = name.startswith("#") or len(filled(cells)) < min(2, width - 1)
            has_title = not is_remark and any(means(cell, "group") for cell in cells)
            if has_title and not self._repeats_a_label(row, key, first):
                return row
        row = first - 1
        while row > 0 and (
            self._repeats_a_label(row, key, first) or self.rows[row][0].startswith("#q2:")
        ):
            row -= 1
        return row

    def titles(self, header: int) -> list[str]:
        first, body = self.rows[header], self.rows[header + 1 : header + 200]
        return ["", *first] if lacks_corner(first, body, _STYLE) else first

    def _match(self, ours: Names, key: int, altered: bool) -> Match | None:
        column = self.keys[key]
        pairs, notes = pair_names(ours.names, column, altered)
        places = dict(zip(column[::-1], range(len(column) - 1, -1, -1), strict=True))
        rows = {name: places[other] for name, other in pairs.items()}
        if len(rows) < 2:
            return None
        top = min(rows, key=rows.__getitem__)
        is_corner = top == ours.names[0] == ours.title
        if is_corner and (
            titles_names(top) or not self._repeats_a_label(rows[top], key, rows[top] + 1)
        ):
            del rows[top]  # the two files have the same title
        header = self._header(key, min(rows.values()))
        titles = [] if header is None else self.titles(header)
        start, known = 0 if header is None else header + 1, set(rows.values())
        below = enumerate(column[start:], start)
        theirs = [name for row, name in below if row in known or name[:1] not in "#"]
        return Match(ours, key, header, "".join(titles[key : key + 1]), rows, theirs, notes)

    def match(self, candidates: list[Names], title: str | None, altered: bool) -> Match | None:
        """The pair of a candidate and a column that agree best. `title` may name the column."""
        every = (self._match(ours, key, altered) for ours in candidates for key in self.keys)
        found = sorted(filter(None, every), key=lambda match: match.score, reverse=True)
        named = [m for m in found if title and find_title([m.title], title) is not None]
        named = named or [match for match in found if title == str(match.key + 1)]
        if not (found := named or found):
            return None
        best, *others = found
        return replace(best, rival=next(filter(best.is_rivalled_by, others), None))

    def settled(self, match: Match) -> Match:
        if rival := match.rival:
            raise InputError(
                f"the samples can be matched to {self.path} in two ways: {match.ours.title!r} "
                f"with its {match.title!r}, or {rival.ours.title!r} with its {rival.title!r}. "
                "Name the right one with --sample-column."
            )
        return match

    def by_name(self, source: Path, ours: Names, noun: str, warning: bool) -> Match | None:
        """Match the people or samples of `source`, and say which of the labels' it lacks."""
        if not (match := self.match([ours], None, altered=True)):
            return None
        match, reading = self.settled(match), self.options.reading
        refuse_repeats(source, noun, [name for name in ours.names if name in match.rows])
        absent = self.absent(match)
        reading.leave_out(self.path, "row", absent, f"not in {source.name}", warning)
        hint = near_misses([name for name in ours.names if name not in match.rows], absent)
        for note in filter(None, [*match.notes, hint]):
            reading.say(self.path, note, warning=note == hint)
        return match

    def absent(self, match: Match) -> list[str]:
        known = {self.keys[match.key][row] for row in match.rows.values()}
        return [name for name in match.theirs if name not in known]

    def _conflicts(self, key: int, rows: list[int]) -> dict[int, str]:
        """For each column in which a later row of some sample differs from its first, the name."""
        names = self.keys[key]
        found: dict[int, str] = {}
        firsts = {names[row]: row for row in rows}
        again = [row for row, name in enumerate(names) if row > firsts.get(name, row)]
        for row in again:
            pairs = zip_longest(self.rows[firsts[names[row]]], self.rows[row], fillvalue="")
            found |= {place: names[row] for place, (a, b) in enumerate(pairs) if a != b}
        if repeated := dict.fromkeys(names[row] for row in again):
            sentence = f"several rows name {listed(repeated)}. They must agree in what is used."
            self.options.reading.say(self.path, sentence)
        return found

    def annotations(self, match: Match, samples: list[str]) -> list[Annotation]:
        """The column of names comes first."""
        titles = [] if match.header is None else self.titles(match.header)
        rows = [match.rows[sample] for sample in samples]
        width = filled(titles or self.rows[rows[0]])[-1] + 1
        usual = max(width, len(self.rows[rows[len(rows) // 2]]))
        short = []
        for row in rows if self.options.separator else ():
            cells = self.rows[row]
            short += [self.lines[row]] * (1 < len(cells) < width)
            if (short and self.options.separator == " ") or (
                len(cells) != usual and any(cells[width:])
            ):
                raise misfit(self.path, (self.lines[row], cells), width)
        warn_of_short_lines(self.path, sorted(short), self.options)
        conflicts = self._conflicts(match.key, rows)
        columns = zip_longest(titles, *(self.rows[row] for row in rows), fillvalue="")
        found = [
            Annotation(self.path, title, cells, number, conflicts.get(number - 1, ""))
            for number, (title, *cells) in enumerate(columns, 1)
        ]
        others = [
            each
            for place, each in enumerate(found)
            if place != match.key and (each.title or any(each.cells))
        ]
        if not others:
            raise InputError(f"{self.path} needs two columns: the sample's name and its group")
        above = [" ".join(cells).strip() for cells in self.rows[: match.header or 0]]
        self.options.reading.leave_out(self.path, "line", above, "above the table")
        if titles and self._repeats_a_label(match.header or 0, match.key, min(rows)):
            self.options.reading.say(self.path, f"{listed(titles)} is taken as the header.")
        return [found[match.key], *others]


def read_labels(path: Path, options: ReadOptions, title: str | None) -> Labels:
    """`title` is that of the groups. If it starts a row, the samples are in the columns."""
    options, rows, lines = with_separator(path, options), [], []
    for line, cells in read_rows(path, options):
        rows.append([cell if isinstance(cell, Stored) else clean_name(cell) for cell in cells])
        lines.append(line)
        if len(rows) > 2 * MAX_SPARSE_SAMPLES:
            raise InputError(f"{path} lists more than the limit of {MAX_SPARSE_SAMPLES:,} samples")
    if not rows:
        raise InputError(f"{path} is empty")
    if max(map(len, rows)) < 2:
        raise InputError(f"{path} needs two columns: the sample's name and its group")
    starting = [
        row for row in rows[1:_MOST_KEYS] if find_title(row[:1], title or "group") is not None
    ]
    if starting and len(starting[0]) > len(rows) and find_title(rows[0], title or "group") is None:
        rows = list(map(list, zip_longest(*rows, fillvalue="")))
        lines = lines[:1] * len(rows)
    return Labels(path, options, rows, lines)
