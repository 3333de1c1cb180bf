"""Text with separators: which one it uses, and its rows."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.decoding import lines_of, open_text

Row = tuple[int, list[str]]  # the line's number, and its cells

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SPELLED = {"tab": "\t", "space": " "}
DECLARATION = re.compile(r'"?sep=(.)"?\s*')
_SNIFFED_LINES = 200
_SNIFFED_CHARACTERS = 2**18

csv.field_size_limit(2**24)  # MaxQuant lists the ids of all of a protein's spectra in one cell


def split_lines(
    path: Path, lines: Iterable[str], separator: str, first_line: int = 1, strict: bool = True
) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    elif strict:
        padding = re.compile(rf'" +(?={re.escape(separator)}|\r?\n?$)')
        lines = (padding.sub('"', line) if '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = first_line
    try:
        for cells in reader:
            yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Check its quotation marks.") from None


def _sniff(path: Path, lines: list[str], candidates: str) -> str:
    """The separator that splits the most lines alike. Early lines may be titles: they abstain."""
    filled = [line for line in lines if line.strip("".join(SEPARATORS) + "\r\n")]
    early, voters = filled[: len(filled) // 2], filled[len(filled) // 2 :]

    def widths(some: Iterable[str], separator: str) -> list[int]:
        rows = split_lines(path, some, separator, strict=False)
        return [len(cells) if sum(map(bool, cells)) > 1 else 0 for _, cells in rows]

    def agreement(separator: str) -> tuple[int, int]:
        if not any(separator in line for line in voters):
            return 0, 0
        counts = Counter(filter(None, widths(voters, separator)))
        width, votes = (counts.most_common(1) or [(0, 0)])[0]
        # A tie goes to the separator that also splits the header.
        above = widths(early, separator)[::-1]
        alike = itertools.takewhile(lambda each: each > 0 and each >= width - 1, above)
        return votes, len(list(alike)) if votes and separator != " " else 0

    best = max(candidates, key=agreement)
    trailing = (mark for mark in candidates if all(x.rstrip().endswith(mark) for x in voters))
    return best if agreement(best)[0] or not voters else next(trailing, best)


def find_separator(
    path: Path, options: ReadOptions, one_column: bool = False, first_line: int = 1
) -> str:
    if options.separator:
        return _SPELLED.get(options.separator, options.separator)
    head: list[str] = []
    with open_text(path, options, first_line) as text:
        size = 0
        for line in itertools.islice(lines_of(path, text, first_line), _SNIFFED_LINES):
            head.append(line)
            size += len(line)
            if size > _SNIFFED_CHARACTERS and len(head) > 7:
                break
    if head and (declared := DECLARATION.fullmatch(head[0])):
        return declared[1]
    # In a column of numbers, a comma is a decimal mark.
    return _sniff(path, head, "\t;" if one_column and len(head) > 2 else "".join(SEPARATORS))


def text_rows(
    path: Path, options: ReadOptions, separator: str, first_line: int = 1, strict: bool = True
) -> Iterator[Row]:
    with open_text(path, options, first_line) as text:
        lines = lines_of(path, text, first_line)
        first = ["\n" if DECLARATION.fullmatch(x) else x for x in itertools.islice(lines, 1)]
        yield from split_lines(path, itertools.chain(first, lines), separator, first_line, strict)
