"""Gene sets: GMT has one in each row, GMX one in each column, and pairs name a set and a gene."""

import re
import sys
from collections.abc import Collection, Iterator
from itertools import chain, islice, zip_longest
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.cells import Row, is_text, read_rows
from ispvalue.io.text.decoding import lines_of, open_text
from ispvalue.io.text.delimited import DECLARATION, split_lines
from ispvalue.io.text.tables import clean_name
from ispvalue.roles.titles import means

GeneSets = dict[str, list[str]]

_FORMATS = {"gmt": "GMT", "gmx": "GMX", "pairs": "pairs of set and gene"}
_SET_TITLE = re.compile(
    r"(gs|(gene.?)?set|term|pathway|signature|module|source)(.?(name|id))?", re.I
)
_GENE_TITLE = re.compile(r"target|member|\w*(gene|symbol|entrez|ensembl)\w*", re.I)
_DESCRIPTION = re.compile(r"|n/?a|https?://.*|.* .*", re.I)
_MEMBERSHIP = re.compile(r",[01]\.\d+$")  # Enrichr writes TP53,1.0
_SNIFFED_LINES = 200


def _text_rows(path: Path, options: ReadOptions) -> Iterator[Row]:
    """The rows differ in length, so the separator cannot be told by their agreeing."""
    with open_text(path, options, 1) as text:
        lines = lines_of(path, text, 1)
        head = list(islice(lines, _SNIFFED_LINES))
        if head and (declared := DECLARATION.fullmatch(head[0])):
            separator, head[0] = declared[1], ""
        else:
            filled = [line for line in head if line.strip() and not line.startswith("#")]
            splits = {mark: sum(mark in line for line in filled) for mark in "\t;,|"}
            separator = next((m for m in splits if 2 * splits[m] > max(splits.values())), " ")
        if separator != "\t":
            yield from split_lines(path, chain(head, lines), separator)
            return
        # A description may open a quotation and never close it.
        for number, line in enumerate(chain(head, lines), 1):
            line = line.rstrip("\r\n,;")
            if line.count('"') == 2 and line[0] == line[-1] == '"':  # saved as one cell
                line = line[1:-1]
            cells = line.split("\t")
            if '"' in line:
                cells = [re.sub(r'^\s*"(.*)"\s*$', r"\1", c).replace('""', '"') for c in cells]
            yield number, cells


def _rows(path: Path, options: ReadOptions) -> list[Row]:
    """Without comments, titles and the empty cells at the ends of rows."""
    rows, comments = [], []
    for line, cells in _text_rows(path, options) if is_text(path) else read_rows(path, options):
        cells = [sys.intern(clean_name(cell)) for cell in cells]  # millions, but few distinct
        while cells and not cells[-1]:
            cells.pop()
        if cells and cells[0].startswith("#"):
            comments.append(" ".join(cells))
        elif cells:
            rows.append((line, cells))
    options.reading.leave_out(path, "line", comments, "comments")
    if not rows:
        raise InputError(f"{path} holds no gene sets")
    start = next((place for place, row in enumerate(rows) if sum(map(bool, row[1])) > 1), 0)
    options.reading.leave_out(path, "line", [row[-1] for _, row in rows[:start]], "above the sets")
    indent = min(next(p for p, cell in enumerate(cells) if cell) for _, cells in rows[start:])
    return [(line, cells[indent:] if indent else cells) for line, cells in rows[start:]]


def _titled_columns(titles: list[str]) -> tuple[list[int], list[int]]:
    sets = [place for place, title in enumerate(titles) if _SET_TITLE.fullmatch(title)]
    genes = [p for p, t in enumerate(titles) if _GENE_TITLE.fullmatch(t) or means(t, "feature")]
    return sets, [place for place in genes if place not in sets]


def _format(path: Path, table: list[list[str]]) -> str:
    if named := {suffix[1:].lower() for suffix in path.suffixes[-2:]} & {"gmt", "gmx"}:
        return min(named)
    widest = max(map(len, table))
    if (widest == 2 and len({row[0] for row in table}) < len(table) - 1) or (
        all(_titled_columns(table[0])) and widest <= len(table[0])
    ):
        return "pairs"
    by_row = widest > 2 and all(_DESCRIPTION.fullmatch(row[1]) for row in table if len(row) > 1)
    by_column = len(table) > 2 and all(map(_DESCRIPTION.fullmatch, table[1]))
    if by_row != by_column:
        return "gmt" if by_row else "gmx"
    if widest == 2:
        return "pairs"
    raise InputError(
        f"{path} does not show whether its sets are rows, columns or pairs of set and gene: "
        "set --sets-format to gmt, gmx or pairs"
    )


def _from_lists(
    path: Path, lists: list[Row], noun: str, known: Collection[str], options: ReadOptions
) -> GeneSets:
    """Each list is a name, a description and genes, and comes with its line or column."""
    sets: GeneSets = {}
    first: dict[str, int] = {}
    for number, cells in lists:
        name = cells[0]
        genes = [_MEMBERSHIP.sub("", cell) if "," in cell else cell for cell in cells[2:] if cell]
        if not name and genes:
            raise InputError(f"{path}, {noun} {number}: the set has no name. Give it one.")
        if name in sets and set(genes) != set(sets[name]):
            raise InputError(
                f"{path}, {noun}s {first[name]} and {number}: two different sets are called "
                f"{name!r}. Rename one."
            )
        if name:
            sets[name], first[name] = genes, number
    doubtful = [cells[1] for _, cells in lists if len(cells) > 1 and cells[1] in known]
    if 2 * len(doubtful) > len(lists):
        options.reading.say(
            path,
            f"the cell after a set's name is its description, but here it looks like a gene "
            f"({listed(doubtful, 3)}). If it is one, put a description, such as na, before it.",
            warning=True,
        )
    return sets


def _from_pairs(
    path: Path, rows: list[Row], known: Collection[str], options: ReadOptions
) -> GeneSets:
    columns = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    found = [sum(cell in known for cell in set(column)) for column in columns]
    sets, genes = _titled_columns(rows[0][1])
    if sets and genes:
        set_place, gene_place = sets[0], max(genes, key=found.__getitem__)
    elif len(columns) == 2:
        # The sets of a transcription factor's targets are named by genes too, but by fewer.
        set_place, gene_place = (1, 0) if found[0] > found[1] else (0, 1)
    else:
        raise InputError(
            f"{path} has {counted(len(columns), 'column')}, and pairs need two: "
            "call them set and gene in the first row"
        )
    names, members = columns[set_place], columns[gene_place]
    has_header = members[0] not in known and names.count(names[0]) == 1
    used = [repr(columns[p][0]) if has_header else p + 1 for p in (set_place, gene_place)]
    options.reading.say(path, f"sets are in column {used[0]}, and genes in column {used[1]}.")
    others = [cells[0] for p, cells in enumerate(columns) if p not in (set_place, gene_place)]
    options.reading.leave_out(path, "column", others, "neither set nor gene")
    grouped: GeneSets = {}
    for (line, _), name, cell in islice(zip(rows, names, members, strict=True), has_header, None):
        if cell and not name:
            raise InputError(f"{path}, line {line}: {cell!r} has no set. Name it in every row.")
        if name:
            several = [cell] if cell in known else re.split(r"\s*[,;|/]\s*", cell)
            grouped.setdefault(name, []).extend(filter(None, several))
    return grouped


def read_gene_sets(
    path: Path, options: ReadOptions, known: Collection[str], layout: str | None = None
) -> GeneSets:
    """`known` has the names of the ranked genes, which tell genes from titles and from sets."""
    rows = _rows(path, options)
    titles = rows[0][1]
    if all(_titled_columns(titles)) and {len(cells) for _, cells in rows[1:]} == {len(titles) + 1}:
        titles.insert(0, "")  # R writes no title above its row numbers
    layout = layout or _format(path, [cells for _, cells in rows])
    if layout == "pairs":
        sets = _from_pairs(path, rows, known, options)
    elif layout == "gmt":
        sets = _from_lists(path, rows, "line", known, options)
    else:
        table = [cells for _, cells in rows]
        if len(rows) > 1 and rows[1][0] > rows[0][0] + 1 and any(c in known for c in table[1]):
            table.insert(1, [])  # the descriptions were an empty line
        columns = map(list, zip_longest(*table, fillvalue=""))
        sets = _from_lists(path, list(enumerate(columns, 1)), "column", known, options)
    if "NA" not in known:  # R pads short lists with it
        sets = {name: [gene for gene in genes if gene != "NA"] for name, genes in sets.items()}
    options.reading.say(path, f"{counted(len(sets), 'set')}, as {_FORMATS[layout]}.")
    return sets
