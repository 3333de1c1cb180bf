"""Read the ranking and the sets, and find the sets' genes in the ranking."""

import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ispvalue.analyses.enrich.options import Settings
from ispvalue.analyses.reading import read_options
from ispvalue.core.errors import InputError
from ispvalue.io.formats.genesets import read_gene_sets
from ispvalue.io.formats.ranks import GENES, Ranks, read_ranks
from ispvalue.io.formats.setpairs import GeneSets
from ispvalue.io.reading import Reading, ReadOptions, counted, listed
from ispvalue.permutation.enrichment.matching import match_sets
from ispvalue.permutation.enrichment.ranking import Ranking, distinct_scores
from ispvalue.roles.columns import best_matching, choose_column
from ispvalue.roles.titles import is_untitled, titles_names

_DATE = re.compile(r"\d{1,2}-(Mar|Sep|Dec|Oct|Feb|Apr|Nov)|\d{4}-\d\d-\d\d.*")


@dataclass(frozen=True)
class Data:
    """`members` has the places in the ranking of one set after another."""

    ranking: Ranking
    scored_by: str
    names: list[str]
    sizes: np.ndarray
    members: np.ndarray
    genes_in_sets: int
    genes_found: int


def _gene_column(path: Path, ranks: Ranks, wanted: set[str]) -> str:
    """A table may have both ids and symbols: the column that the sets use names the genes."""
    titles = sorted(ranks.names, key=is_untitled)
    found = best_matching(dict(enumerate(ranks.names[title] for title in titles)), wanted)
    titled = [place for place in found if not is_untitled(titles[place])]
    title = titles[choose_column(path, titles, GENES, None, [titled, found], np.atleast_1d)]
    if ranks.header_is_guess and title in wanted and not titles_names(title):
        raise InputError(
            f"{path}: its first line has the gene {title!r}, but no number for a score. Correct "
            "it, or set --header first-row."
        )
    return title


def _ranking(settings: Settings, options: ReadOptions, ranks: Ranks, sets: GeneSets) -> Ranking:
    path, reading = settings.ranks, options.reading
    title = _gene_column(path, ranks, set(chain(*sets.values())))
    if is_untitled(title) and all(map(str.isdecimal, ranks.names[title])):
        sentence = "its numbers under no title are taken for ids of genes, and not of rows."
        reading.say(path, sentence, warning=len(ranks.names) > 1)
    reading.say(path, f"genes are named by column {title!r}, and ranked by {ranks.scored_by}.")
    reading.leave_out(path, "column", [each for each in ranks.unused if each != title], "not used")
    try:
        ranking = distinct_scores(ranks.names[title], ranks.scores)
    except InputError as error:
        raise InputError(f"{path}: {error}. Check --gene-column and --score-column.") from None
    reading.leave_out(path, "gene", ranking.unscored, "no score")
    for message in ranking.warnings:
        reading.say(path, f"{message}.", warning=True)
    if dates := [name for name in ranking.genes if _DATE.fullmatch(name)]:
        sentence = f"a spreadsheet seems to have turned genes into dates: {listed(dates)}."
        reading.say(path, sentence, warning=True)
    high, low = ranking.scores[[0, -1]]
    reading.say(
        path,
        f"{len(ranking.genes):,} genes, from {ranking.genes[0]!r} ({high:.4g}) down to "
        f"{ranking.genes[-1]!r} ({low:.4g}).",
    )
    return ranking


def read(settings: Settings, reading: Reading) -> Data:
    path, options = settings.sets, read_options(settings, reading)
    ranks = read_ranks(
        settings.ranks, options, settings.gene_column, settings.score_column, settings.where or ()
    )
    known = set(chain(*ranks.names.values())) - {""}
    sets = read_gene_sets(
        path,
        options.beside(settings.sets_sheet),
        known,
        settings.sets_format,
        settings.set_column,
        settings.member_column,
    )
    ranking = _ranking(settings, options, ranks, sets)
    try:
        matched = match_sets(ranking.genes, sets, settings.min_size, settings.max_size)
    except InputError as error:
        is_indexed = (
            ranks.unused and is_untitled(ranks.unused[0]) and ranks.unused[0] not in ranks.names
        )
        hint = " If its numbers under no title are ids, give --gene-column 1." * bool(is_indexed)
        raise InputError(f"{path} against {settings.ranks}: {error}.{hint}") from None
    for message in matched.warnings:
        reading.say(path, f"{message}.", warning=True)
    reading.say(
        path,
        f"{matched.genes_found:,} of the sets' {matched.genes_in_sets:,} genes are ranked. "
        f"{counted(len(matched.members), 'set')} to test.",
    )
    largest = min(settings.max_size, len(ranking.genes) - 1)
    reading.leave_out(path, "set", matched.too_small, f"under {settings.min_size} ranked genes")
    reading.leave_out(path, "set", matched.too_large, f"over {largest} ranked genes")
    members = list(matched.members.values())
    return Data(
        ranking,
        ranks.scored_by,
        list(matched.members),
        np.array([each.size for each in members]),
        np.concatenate(members),
        matched.genes_in_sets,
        matched.genes_found,
    )
