"""A score for each gene: an .rnk file, the table of DESeq2 or limma, or our own results.csv."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns, read_columns
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.roles.columns import named_column
from ispvalue.roles.strangers import is_counter
from ispvalue.roles.titles import means

_USUAL_SCORES = ("stat", "t", "statistic", "score", "scores")
_OUR_RESULTS = {"feature", "statistic", "pvalue", "log_pvalue"}
_COMPARISON = re.compile("group|cluster|contrast|comparison", re.I)
_PVALUE = re.compile(r"(adj.?)?[pq].?val(ue)?s?(.?adj(usted)?)?|p|p.?adj(ust)?|fdr", re.I)
_ID_TITLE = re.compile(r".*(entrez|ncbi).*", re.I)
_TIE_BREAK = 1e-9


@dataclass(frozen=True)
class Ranks:
    """`names` has every column that may name the genes, by title, the likeliest first."""

    names: dict[str, list[str]]
    scores: np.ndarray
    scored_by: str
    unused: list[str]


def _find(table: Columns, title: str) -> int:
    return named_column(table.path, table.names, title, "--score-column")


def _chosen_rows(
    path: Path, table: Columns, where: Sequence[str], options: ReadOptions
) -> np.ndarray:
    chosen = np.ones(table.rows.size, bool)
    if means(last := table.text(0)[-1], "total") and not options.keeps(last):
        options.reading.leave_out(path, "row", [last], "a total", warning=True)
        chosen[-1] = False
    for condition in where:
        title, equals, value = map(str.strip, condition.partition("="))
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not {condition!r}")
        cells = np.array(table.text(_find(table, title)), object)
        if not (chosen & (cells == value)).any():
            known = listed(dict.fromkeys(cells[chosen]), 20)
            raise InputError(f"{path}: column {title!r} has no {value!r}, but {known}: name one")
        chosen &= cells == value
    return chosen


def _refuse_several_rankings(
    path: Path, table: Columns, chosen: np.ndarray, genes: list[str]
) -> None:
    for place, title in enumerate(table.names):
        if _COMPARISON.fullmatch(title):
            labels = np.array(table.text(place), object)[chosen]
            if len(set(zip(labels, genes, strict=True))) > 1.2 * len(set(genes)):
                raise InputError(
                    f"{path} has a ranking for each {title}, {listed(dict.fromkeys(labels))}: "
                    f"choose one, as in --where '{title}={labels[0]}'"
                )


def _name_columns(table: Columns, score: int | None) -> list[int]:
    """Text, or whole numbers that are ids by place or title. Row numbers would match Entrez ids."""
    places = []
    for place, title in enumerate(table.names):
        if place == score or _COMPARISON.fullmatch(title):
            continue
        if not table.is_numeric(place):
            if any(table.text(place)):
                places.append(place)
        elif (
            place == 0
            or (place == 1 and not places and table.width > 2)
            or means(title, "feature", "name")
            or _ID_TITLE.fullmatch(title)
        ):
            cells = table.text(place)
            numbering = table.width > 2 and means(title, "counter") and is_counter(cells)
            whole = all(re.fullmatch(r"\d+(\.0)?|[^\d]*", cell) for cell in cells)
            places += [place] * (whole and not numbering)
    return places


def _score_column(path: Path, table: Columns, named: list[int]) -> int:
    titles = table.names
    numeric = [p for p in range(table.width) if p not in named[:1] and table.is_numeric(p)]
    if len(numeric) > 1:
        numeric = [p for p in numeric if p not in named and not means(titles[p], "counter")]
    usual = [place for place, title in enumerate(titles) if title.lower() in _USUAL_SCORES]
    if len(usual) == 1 or len(numeric) == 1:
        return (usual or numeric)[0]
    if not numeric and table.width == 2:
        return 1  # reading it will name a cell that is no number
    if not numeric:
        raise InputError(f"{path} has no column of scores: give each gene a number beside its name")
    raise InputError(
        f"{path} has the numeric columns {listed([titles[place] for place in numeric], 20)}: "
        "name the one to rank by with --score-column. A signed test statistic is best."
    )


def _signed_evidence(
    path: Path, table: Columns, chosen: np.ndarray, options: ReadOptions
) -> tuple[np.ndarray, str]:
    """The normal quantile of a two-sided p-value. Unlike a difference, it has no unit."""
    statistic, log_pvalue = (
        table.numbers(_find(table, title))[chosen] for title in ("statistic", "log_pvalue")
    )
    screened = "screened" in table.names and "true" in {
        cell.lower() for cell in table.text(_find(table, "screened"))
    }
    signed = [log_pvalue[sign * statistic > 0] for sign in (1, -1)]
    one_sided = any(each.size >= 20 and np.mean(each < np.log(0.4)) < 0.02 for each in signed)
    if screened or one_sided:
        why = "was screened" if screened else "seems to be one-sided"
        sentence = f"the analysis {why}, so its p-values cannot rank all genes: 'statistic' does."
        options.reading.say(path, sentence, warning=True)
        return statistic, "'statistic'"
    # Permutation p-values tie often, most of all at their floor.
    steps = np.searchsorted(np.sort(np.abs(statistic)), np.abs(statistic), "right") / statistic.size
    tails = np.exp(np.clip(log_pvalue, -700, 0)) / 2
    size = np.abs([NormalDist().inv_cdf(tail) for tail in tails]) + _TIE_BREAK * steps
    return np.sign(statistic) * size, "the z-score of the p-value, with the statistic's sign"


def read_ranks(
    path: Path,
    options: ReadOptions,
    gene_column: str | None = None,
    score_column: str | None = None,
    where: Sequence[str] = (),
) -> Ranks:
    table = read_columns(path, options)
    titles, chosen = table.names, _chosen_rows(path, table, where, options)
    if where:
        options.reading.say(path, f"{counted(chosen.sum(), 'row')} with {' and '.join(where)}.")
    ours = set(titles) >= _OUR_RESULTS
    gene_column = gene_column or ("feature" if ours else None)
    score = _find(table, score_column) if score_column else None
    named = [_find(table, gene_column)] if gene_column else _name_columns(table, score)

    if ours and score is None:
        (scores, scored_by), used = _signed_evidence(path, table, chosen, options), titles
    else:
        score = _score_column(path, table, named) if score is None else score
        scores, scored_by = table.numbers(score)[chosen], f"column {titles[score]!r}"
        used = [titles[score]]
        if _PVALUE.fullmatch(titles[score]):
            options.reading.say(
                path,
                f"{titles[score]!r} seems to hold p-values, which puts the best genes last and "
                "gives them no weight. Rank by a signed test statistic.",
                warning=True,
            )
    names: dict[str, list[str]] = {}
    for place in (place for place in named if place != score):
        cells = np.array(table.text(place), object)[chosen]
        if table.is_numeric(place):  # pandas writes 7157.0 in a column with gaps
            cells = np.array([cell.removesuffix(".0") for cell in cells], object)
        names.setdefault(titles[place], np.where(cells == "NA", "", cells).tolist())
    if not names:
        raise InputError(f"{path} has no column that names the genes: give one with --gene-column")
    _refuse_several_rankings(path, table, chosen, max(names.values(), key=lambda c: len(set(c))))
    return Ranks(names, scores, scored_by, [title for title in titles if title not in used])
