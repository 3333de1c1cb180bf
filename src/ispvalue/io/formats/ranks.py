"""A score for each gene: an .rnk file, the table of DESeq2 or limma, or our own results.csv."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns, read_columns
from ispvalue.io.conditions import conditions
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.roles.columns import Role
from ispvalue.roles.repeats import Levels
from ispvalue.roles.scores import contradicts, doubt_about, has_both_signs, is_effect
from ispvalue.roles.strangers import are_no_ids, is_counter
from ispvalue.roles.titles import as_id, means, plain

_USUAL_SCORES = ("stat", "t", "statistic", "score", "scores")
_OUR_RESULTS = {"feature", "statistic", "pvalue", "log_pvalue"}
_ID_TITLE = re.compile(r".*(entrez|ncbi).*", re.I)
_MADE_UNIQUE = re.compile(r"(\.|\.\.\.)\d+$")  # R's and readr's ending of a repeated name
_TIE_BREAK = 1e-9

GENES = Role("the genes", "--gene-column")
_SCORES = Role("the scores (a signed test statistic is best)", "--score-column")


@dataclass(frozen=True)
class Ranks:
    """`names` has every column that may name the genes, by title, the likeliest first."""

    names: dict[str, list[str]]
    scores: np.ndarray
    scored_by: str
    unused: list[str]
    header_is_guess: bool


def _name_columns(table: Columns, score: int | None) -> list[int]:
    """Text, or whole numbers that are ids by place or title."""
    free = [p for p in range(table.width) if p not in (score, *table.titled("comparison"))]
    texts = [place for place in free if not table.is_numeric(place) and not table.is_empty(place)]
    names = [place for place in texts if 2 * table.levels(place).repeats < table.rows.size]
    first_is_other = 0 in texts or is_counter(table.text(0))
    places: list[int] = []
    for place in free:
        title = table.names[place]
        is_placed = place == 0 or (
            place == 1 and table.width > 2 and (not places or (first_is_other and not names))
        )
        is_id = is_placed or means(title, "feature", "name") or _ID_TITLE.fullmatch(title)
        if place in texts or (
            is_id
            and table.is_numeric(place)
            and all(re.fullmatch(r"\d+|\D*", as_id(cell)) for cell in table.levels(place).names)
            and (table.width < 3 or not are_no_ids(title, _gene_names(table, place), bool(names)))
        ):
            places.append(place)
    return places


def _gene_names(table: Columns, place: int) -> list[str]:
    names, codes, _ = table.levels(place)
    return np.array(["" if name == "NA" else as_id(name) for name in names], object)[codes].tolist()


def _as_before_joining(names: list[str]) -> Levels:
    """Without the endings that make repeated names unique. R's rbind adds a bare 1."""
    every = set(names)
    copies = {name for name in every if name.endswith("1") and name[:-1] in every}
    if 4 * len(copies) > len(every):
        return Levels.of(name[:-1] if name in copies else name for name in names)
    return Levels.of(_MADE_UNIQUE.sub("", name) if "." in name else name for name in names)


def _refuse_several_rankings(table: Columns, named: list[int], options: ReadOptions) -> None:
    """By the names that tell most genes apart, and still repeat."""
    columns = {place: _as_before_joining(_gene_names(table, place)) for place in named}
    repeated = sorted((p for p in named if columns[p].repeats), key=lambda p: columns[p].repeats)
    for place in (p for p in repeated if p == repeated[0] or p in table.titled("feature", "name")):
        table.refuse_several_tables(columns[place], set(range(table.width)) - {place})
    for place in table.titled("comparison"):
        title, values = table.names[place], table.levels(place).names
        if len(values) > 1 and table.may_name(place) and not options.ignores(title):
            sentence = (
                f"the rows of each {title!r} ({listed(values)}) are ranked together. If those are "
                f"separate comparisons, choose one, as in --where '{title}={values[0]}'."
            )
            options.reading.say(table.path, sentence, warning=True)


def _score_column(table: Columns, named: list[int]) -> int:
    titles = table.names
    numeric = [p for p in range(table.width) if p not in named[:1] and table.is_numeric(p)]
    if len(numeric) > 1:
        numeric = [p for p in numeric if p not in named and not means(titles[p], "counter")]
    usual = [p for p, t in enumerate(titles) if plain(_MADE_UNIQUE.sub("", t)) in _USUAL_SCORES]
    ignores = table.sheet.cells.options.ignores
    usual, numeric = ([p for p in tier if not ignores(titles[p])] for tier in (usual, numeric))
    if not (usual or numeric):
        if table.width == 2:
            return 1  # reading it will name a cell that is no number
        raise InputError(
            f"{table.path} has no column of scores: give each gene a number beside its name"
        )
    return table.choose(_SCORES, None, usual, numeric, by=table.numbers)


def _check_direction(table: Columns, score: int, is_stated: bool, options: ReadOptions) -> None:
    title, scores = table.names[score], table.numbers(score)
    numeric = [p for p in range(table.width) if table.is_numeric(p) and not table.tally[0][p]]
    # Only a glance: a column that is not used must raise no question on its style of numbers.
    glanced = dict(zip(numeric, table.sheet.peek(table.rows, numeric).T, strict=True))
    changes = {
        table.names[p]: table.numbers(p) for p in numeric if is_effect(table.names[p], glanced[p])
    }
    if doubt := doubt_about(title, scores):
        options.reading.say(table.path, f"{doubt}.", warning=True)
    elif changes and all(contradicts(scores, *change) for change in changes.items()):
        sentence = (
            f"{title!r} disagrees in sign with {listed(changes)}, so the sign of a set's score "
            "would not be its direction."
        )
        if not is_stated:
            raise InputError(
                f"{table.path}: {sentence} Name a signed column with --score-column, or confirm "
                "this one."
            )
        options.reading.say(table.path, sentence, warning=True)
    elif not has_both_signs(scores):
        signed = [table.names[p] for p in numeric if has_both_signs(glanced[p])]
        unlike = f", unlike {listed(signed)} (see --score-column)" * bool(signed)
        sentence = (
            f"{title!r} has only one sign{unlike}, so a set's score does not tell up from down. "
            "The highest is ranked first, which is wrong for p-values and for places."
        )
        options.reading.say(table.path, sentence, warning=True)


def _signed_evidence(table: Columns, options: ReadOptions) -> tuple[np.ndarray, str]:
    """The normal quantile of a two-sided p-value. Unlike a difference, it has no unit."""
    statistic, log_pvalue = (
        table.numbers(table.names.index(title)) for title in ("statistic", "log_pvalue")
    )
    direction = np.sign(statistic)
    if "score" in table.names:  # its sign holds within strata, but half of a one-sided test's are 0
        within = np.sign(np.nan_to_num(table.numbers(table.names.index("score"))))
        other_side = direction if has_both_signs(within) else -np.sign(within.sum())
        direction = np.where(within, within, other_side if within.any() else direction)
    statistic = np.copysign(statistic, direction)
    if not has_both_signs(direction):
        sentence = "its statistic has only one sign, so a set's score does not tell up from down."
        options.reading.say(table.path, sentence, warning=True)
    screened = "screened" in table.names and "true" in {
        cell.lower() for cell in table.text(table.names.index("screened"))
    }
    signed = [log_pvalue[direction == sign] for sign in (1, -1)]
    one_sided = any(each.size >= 20 and np.mean(each < np.log(0.4)) < 0.02 for each in signed)
    if screened or one_sided:
        why = "was screened" if screened else "seems to be one-sided"
        sentence = f"the analysis {why}, so its p-values cannot rank all genes: 'statistic' does."
        options.reading.say(table.path, sentence, warning=True)
        return statistic, "'statistic'"
    # Permutation p-values tie often, most of all at their floor.
    steps = np.searchsorted(np.sort(np.abs(statistic)), np.abs(statistic), "right") / statistic.size
    tails = np.exp(np.clip(log_pvalue, -700, 0)) / 2
    size = np.abs([NormalDist().inv_cdf(tail) for tail in tails]) + _TIE_BREAK * steps
    return direction * size, "the z-score of the p-value, with the statistic's sign"


def read_ranks(
    path: Path,
    options: ReadOptions,
    gene_column: str | None = None,
    score_column: str | None = None,
    where: Sequence[str] = (),
) -> Ranks:
    table = read_columns(path, options)
    if means(last := table.text(0)[-1], "total") and not options.keeps(last):
        options.reading.leave_out(path, "row", [last], "a total", warning=True)
        table = table.only(table.rows < table.rows[-1])
    table, titles = table.where(conditions(where)), table.names
    ours = set(titles) >= _OUR_RESULTS
    gene_column = gene_column or ("feature" if ours else None)
    score = table.choose(_SCORES, score_column) if score_column else None
    named = [table.choose(GENES, gene_column)] if gene_column else _name_columns(table, score)
    for place in named if options.ignore else ():
        table = table.without(place, options.ignores, "gene", "--ignore")
    if ours and score is None:
        (scores, scored_by), used = _signed_evidence(table, options), titles
    else:
        score = _score_column(table, named) if score is None else score
        scores, scored_by, used = table.numbers(score), f"column {titles[score]!r}", [titles[score]]
    if not (named := [place for place in named if place != score]):
        raise InputError(f"{path} has no column that names the genes: give one with --gene-column")
    _refuse_several_rankings(table, named, options)
    if score is not None:
        _check_direction(table, score, bool(score_column), options)
    names: dict[str, list[str]] = {}
    for place in named:
        title = titles[place]
        names[str(place + 1) if title in names else title] = _gene_names(table, place)
    unused = [title for title in titles if title not in used]
    return Ranks(names, scores, scored_by, unused, bool(table.titles) and not options.header)
