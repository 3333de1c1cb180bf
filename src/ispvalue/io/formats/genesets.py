"""Gene sets: GMT has one in each row, GMX one in each column, and pairs name a set and a gene."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import chain, islice, zip_longest
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.formats.setpairs import GeneSets, read_pairs, titled_columns
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.cells import Row, is_text, read_rows
from ispvalue.io.text.decoding import lines_of, open_text
from ispvalue.io.text.delimited import DECLARATION, split_lines
from ispvalue.io.text.tables import clean_name
from ispvalue.roles.strangers import are_row_numbers, count_rows, share_a_stem
from ispvalue.roles.titles import as_id, is_untitled

_FORMATS = {"gmt": "rows (GMT)", "gmx": "columns (GMX)", "pairs": "pairs of set and gene"}
_FORMATS["marks"] = "a table with a 1 for each member"
_DESCRIPTION = re.compile(r"|n/?a|https?://.*|.* .*", re.I)
_MEMBERSHIP = re.compile(r",[01]\.\d+$")  # Enrichr writes TP53,1.0
_SNIFFED_LINES = 200
_MOST_TURNED = 10**7  # cells


def _separator(lines: list[str]) -> str:
    """A mark in a single later line belongs to a description. One column goes by tabs."""
    splits = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    for mark, count in splits.items():
        if 2 * count > max(splits.values()) and (mark in lines[0] + "\t" or count > 1):
            return mark
    return " " if 2 * sum(" " in line.strip() for line in lines) > len(lines) else "\t"


def _text_rows(path: Path, options: ReadOptions) -> Iterator[Row]:
    """The rows differ in length, so the separator cannot be told by their agreeing."""
    with open_text(path, options, 1) as text:
        lines = lines_of(path, text, 1)
        head = list(islice(lines, _SNIFFED_LINES))
        if head and (declared := DECLARATION.fullmatch(head[0])):
            separator, head[0] = declared[1], ""
        else:
            separator = _separator([x for x in head if x.strip() and not x.startswith("#")])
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
    cleaned = cache(lambda cell: as_id(clean_name(cell)))  # millions, but few distinct
    for line, cells in _text_rows(path, options) if is_text(path) else read_rows(path, options):
        cells = list(map(cleaned, cells))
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
    rows = rows[start:]
    while not any(cells[0] for _, cells in rows):  # indented
        rows = [(line, cells[1:]) for line, cells in rows]
    return rows


def _lack_descriptions(lists: Sequence[Sequence[str]], known: Collection[str]) -> bool:
    """Whether each is a name that is no gene, and then distinct genes."""
    members = [[cell for cell in cells[1:] if cell and cell != "NA"] for cells in lists]
    members, names = (
        [each for each in members if not count_rows(each)],
        [cells[0] for cells in lists],
    )
    return (
        len(set(names)) == len(names)
        and not any(name in known for name in names)
        and all(10 * len(set(each)) >= 9 * len(each) for each in members)
        and 4 * sum(any(cell in known for cell in each) for each in members) > 3 * len(members)
    )


def _format(path: Path, table: list[list[str]], known: Collection[str]) -> str:
    if named := {suffix[1:].lower() for suffix in path.suffixes[-2:]} & {"gmt", "gmx"}:
        return min(named)
    widest = max(map(len, table))
    if all(titled_columns(table[0])) and widest <= len(table[0]):
        return "pairs"
    columns = list(zip_longest(*table, fillvalue="")) if widest * len(table) < _MOST_TURNED else []
    if widest == 1 or (columns and _lack_descriptions(columns, known)):
        return "gmx"
    if widest == 2 and len({row[0] for row in table}) < len(table) - 1:
        return "pairs"
    by_row = widest > 2 and all(_DESCRIPTION.fullmatch(row[1]) for row in table if len(row) > 1)
    by_column = len(table) > 2 and all(map(_DESCRIPTION.fullmatch, table[1]))
    if by_row != by_column:
        return "gmt" if by_row else "gmx"
    if widest == 2:
        return "pairs"
    is_tall = 2 * widest < len(table) and all(len(row) >= widest - 1 for row in table)
    if is_tall and any(2 * len(set(each)) < len(each) for each in columns):
        return "pairs"
    if _lack_descriptions(table, known):
        return "gmt"
    raise InputError(
        f"{path} does not show whether its sets are rows, columns or pairs of set and gene: "
        "set --sets-format to gmt, gmx or pairs, or give --set-column and --member-column"
    )


def _first_gene(path: Path, lists: list[Row], known: Collection[str], options: ReadOptions) -> int:
    """Its place in a list: after the name and the description, unless that is a gene too."""
    seconds = [cells[1] for _, cells in lists if len(cells) > 1 and cells[1] not in cells[0]]
    genes = [cell for cell in seconds if cell in known]
    thirds = sum(cells[2] in known for _, cells in lists if len(cells) > 2)
    has_any = any(_DESCRIPTION.fullmatch(cell) for cell in seconds if cell)
    if not genes or (2 * len(genes) <= thirds and (has_any or 10 * len(genes) < len(lists))):
        return 2
    if all(map(str.isdecimal, genes)) and {".gmt", ".gmx"} & set(map(str.lower, path.suffixes)):
        sentence = (
            f"the cell after a set's name is its description, but here it looks like a gene "
            f"({listed(genes, 4)}). If it is one, put a description, such as na, before it."
        )
        options.reading.say(path, sentence, warning=True)
        return 2
    options.reading.say(path, f"the sets have no descriptions: {listed(genes, 4)} are genes.")
    return 1


def _from_lists(
    path: Path, lists: list[Row], noun: str, known: Collection[str], options: ReadOptions
) -> GeneSets:
    """Each list is a name, a description and genes, and comes with its line or column."""
    sets: GeneSets = {}
    first: dict[str, int] = {}
    start = _first_gene(path, lists, known, options)
    for number, cells in lists:
        name = cells[0]
        genes = [
            _MEMBERSHIP.sub("", cell) if "," in cell else cell for cell in cells[start:] if cell
        ]
        if not name and genes:
            raise InputError(f"{path}, {noun} {number}: the set has no name. Give it one.")
        if name in sets and set(genes) != set(sets[name]):
            raise InputError(
                f"{path}, {noun}s {first[name]} and {number}: two different sets are called "
                f"{name!r}. Rename one."
            )
        if name:
            sets[name], first[name] = genes, number
    return sets


def _is_indexed(rows: list[Row]) -> bool:
    """Whether R's or pandas' row numbers come first. A corner that R left out is put in."""
    titles, numbers = rows[0][1], [cells[0] for _, cells in rows[1:]]
    if {len(cells) for _, cells in rows[1:]} == {len(titles) + 1} and (
        all(titled_columns(titles)) or are_row_numbers("", numbers)
    ):
        titles.insert(0, "")
    return is_untitled(titles[0]) and bool(numbers) and all(map(str.isdecimal, numbers))


def _from_marks(table: list[list[str]], known: Collection[str]) -> GeneSets | None:
    """From a table of genes by sets, either way round, that has a 1 for each member."""
    marks = {"0": False, "1": True, "FALSE": False, "TRUE": True, "False": False, "True": True}
    if not all(len(row) == len(table[-1]) > 1 and marks.keys() >= {*row[1:]} for row in table[1:]):
        return None
    titles = table[0][1 - len(table[-1]) :]
    if len(table) < 3 or len(titles) != len(table[-1]) - 1 or len(titles) < 2:
        return None
    pairs = [(r[0], t) for r in table[1:] for t, m in zip(titles, r[1:], strict=True) if marks[m]]
    is_turned = sum(a in known for a, _ in pairs) > sum(b in known for _, b in pairs)
    sets: GeneSets = {}
    for pair in pairs:
        sets.setdefault(pair[is_turned], []).append(pair[not is_turned])
    return sets


def read_gene_sets(
    path: Path,
    options: ReadOptions,
    known: Collection[str],
    layout: str | None = None,
    set_column: str | None = None,
    member_column: str | None = None,
) -> GeneSets:
    """`known` has the names of the ranked genes, which tell genes from titles and from sets."""
    rows, has_columns = _rows(path, options), bool(set_column or member_column)
    if has_columns and layout not in (None, "pairs"):
        raise InputError(f"--set-column and --member-column are for pairs: drop them for {layout}")
    is_indexed = _is_indexed(rows)
    table = [cells[1:] or [""] for _, cells in rows] if is_indexed else [row for _, row in rows]
    marked = None if layout or has_columns else _from_marks([row for _, row in rows], known)
    has_numbered_columns = not (is_indexed or table[0][0]) and share_a_stem(table[0][1:])
    layout = "pairs" if has_columns else "marks" if marked else layout
    layout = layout or ("gmt" if has_numbered_columns else _format(path, table, known))
    if marked:
        sets = marked
    elif layout == "pairs":
        sets = read_pairs(path, rows, known, options, (set_column, member_column), is_indexed)
    elif layout == "gmt":
        lists = [(line, cells) for (line, _), cells in zip(rows, table, strict=True)]
        sets = _from_lists(
            path, lists[is_indexed or has_numbered_columns :], "line", known, options
        )
    else:
        if max(map(len, table)) == 1 and table[0][0] in known:
            table.insert(0, [path.name.partition(".")[0]])  # a bare list of genes
        columns = list(enumerate(map(list, zip_longest(*table, fillvalue="")), 1))
        counters = [each for each in columns if len(table) > 5 and count_rows(each[1][1:])]
        options.reading.leave_out(path, "column", [c[0] for _, c in counters], "row numbers", True)
        sets = _from_lists(
            path, [c for c in columns if c not in counters], "column", known, options
        )
    if "NA" not in known:  # R pads short lists with it
        sets = {name: [gene for gene in genes if gene != "NA"] for name, genes in sets.items()}
    sizes = f"{counted(len(sets), 'set')} ({listed(sets, 4)})"
    options.reading.say(path, f"{sizes}, as {_FORMATS[layout]}.")
    return sets
