"""Gene sets as a table with a line for each set and gene."""

import re
from collections.abc import Collection, Sequence
from functools import cache
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.names import warn_of_respellings
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.cells import Row
from ispvalue.roles.columns import Role, best_matching, choose_column
from ispvalue.roles.repeats import Levels
from ispvalue.roles.titles import means, plain

GeneSets = dict[str, list[str]]

_SETS = Role("the sets", "--set-column")
_MEMBERS = Role("the sets' genes", "--member-column")
_SET_TITLE = re.compile(r"(gs|(gene ?)?set|term|pathway|signature|module|source)( ?(name|id))?")
_GENE_TITLE = re.compile(r"target|member|.*(gene|symbol|entrez|ensembl).*")


def titled_columns(titles: Sequence[str]) -> tuple[list[int], list[int]]:
    """The candidates for the sets and for their genes."""
    sets = [place for place, title in enumerate(titles) if _SET_TITLE.fullmatch(plain(title))]
    genes = [
        place
        for place, title in enumerate(titles)
        if place not in sets and (_GENE_TITLE.fullmatch(plain(title)) or means(title, "feature"))
    ]
    return sets, genes


def _set_candidates(titles: Sequence[str], columns: dict[int, Levels], genes: int) -> list[int]:
    """Names before ids. One value throughout, or a coarser grouping, may be the collection's."""
    titled = [place for place in titled_columns(titles)[0] if place in columns]
    if not titled:
        varied = [p for p, each in columns.items() if each.repeats and len(each.names) > 1]
        return varied or list(columns)
    is_vague = [plain(titles[p]) for p in titled] == ["source"] and "target" not in map(
        plain, titles
    )
    finer = [
        place
        for place, column in columns.items()
        if place not in titled
        and 2 * len(column.names) <= genes
        and not all(re.fullmatch(r"[-+.\de]*", name) for name in column.names)
        and all((is_vague or column.determines(columns[p])) for p in titled)
        and not any(columns[p].determines(column) for p in titled)
    ]
    varied = [p for p in titled if len(columns[p].names) > 1 or columns[p].names == [""]]
    return sorted(varied or titled, key=lambda p: plain(titles[p]).endswith("id")) + finer


def _several(cell: str, known: Collection[str]) -> list[str]:
    """The genes of a cell that may list some, as Python prints them or with marks between."""
    genes = [gene.strip(" []{}'\"") for gene in re.split(r"[,;|/]", cell)]
    is_spaced = len(genes) == 1 and sum(word in known for word in cell.split()) > 1
    return cell.split() if is_spaced else list(filter(None, genes))


def read_pairs(
    path: Path,
    rows: list[Row],
    known: Collection[str],
    options: ReadOptions,
    wishes: tuple[str | None, str | None],
    is_indexed: bool,
) -> GeneSets:
    """`wishes` name the columns of sets and genes. If it `is_indexed`, row numbers come first."""
    columns = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    titles, free = [column[0] for column in columns], list(range(is_indexed, len(columns)))

    @cache
    def levels(place: int) -> Levels:
        return Levels.of(columns[place][1:])

    def choose(role: Role, wish: str | None, candidates: list[int]) -> int:
        def content(place: int) -> np.ndarray | None:
            if not any(columns[place][len(rows) > 1 :]):
                return None
            return levels(place).codes if role == _SETS else np.array([place])

        return choose_column(path, titles, role, wish, [candidates], content)

    named = [choose(_SETS, wishes[0], [])] if wishes[0] else []
    sets, titled = titled_columns(titles)
    genes = [place for place in (titled if sets or named else []) or free if place not in named]
    if len(free) == len(genes) == 2:
        # The sets of a transcription factor's targets are named by genes too, but by fewer.
        genes = [max(genes[::-1], key=lambda p: sum(cell in known for cell in set(columns[p])))]
    gene_place = choose(_MEMBERS, wishes[1], best_matching({p: columns[p] for p in genes}, known))
    members = columns[gene_place]
    if not named:
        others = {p: levels(p) for p in free if p != gene_place and not (sets and p in titled)}
        named = [choose(_SETS, None, _set_candidates(titles, others, len(set(members[1:]))))]
    (set_place,) = named
    if set_place == gene_place:
        raise InputError(f"{path}: --set-column and --member-column must name different columns")
    names = columns[set_place]
    has_header = members[0] not in known and names.count(names[0]) == 1
    used = [repr(titles[p]) if has_header else p + 1 for p in (set_place, gene_place)]
    options.reading.say(path, f"sets are in column {used[0]}, and genes in column {used[1]}.")
    unused = [title for p, title in enumerate(titles) if p not in (set_place, gene_place)]
    options.reading.leave_out(path, "column", unused, "neither set nor gene")
    grouped: GeneSets = {}
    for (line, _), name, cell in islice(zip(rows, names, members, strict=True), has_header, None):
        if cell and not name:
            raise InputError(f"{path}, line {line}: {cell!r} has no set. Name it in every row.")
        if name:
            grouped.setdefault(name, []).extend([cell] if cell in known else _several(cell, known))
    warn_of_respellings(path, grouped, options.reading)
    return grouped
