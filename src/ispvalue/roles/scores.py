"""A score must have a sign that means direction."""

import re

import numpy as np

from ispvalue.roles.titles import plain

_FOLD_CHANGE = re.compile(r"\b((log ?(2|10)? ?)?(fc|fold ?changes?)|l2?fc)\b")
_EFFECT = re.compile(r"estimate|beta|coef(ficient)?|effect( size)?")
_ABOUT_IT = re.compile(r"\b(abs|se|sd|std|err(or)?|var|p|rank|ci|lower|upper|threshold)\b")
_PVALUE = re.compile(r"(adj ?)?[pq] ?val(ue)?s?( ?adj(usted)?)?|p|p ?adj(ust)?|fdr")
_UNSIGNED = re.compile(r"(f|lrt?|chi ?(sq|2)\w*|h)( ?(stat|statistic|value))?|base ?mean|auc|abs.*")
_PLACE = re.compile(r"(gene )?(rank|ranking|place|position|order)")
_LEAST_PLACES = 8  # fewer scores may be 1, 2, 3, ... by chance


def is_effect(title: str, values: np.ndarray) -> bool:
    """A fold change or another signed effect, but not its error or its size."""
    words = plain(title)
    is_signed = _EFFECT.fullmatch(words) and has_both_signs(values)
    return bool(is_signed or _FOLD_CHANGE.search(words)) and not _ABOUT_IT.search(words)


def _is_ratio(title: str) -> bool:
    return bool(_FOLD_CHANGE.search(words := plain(title))) and not re.search("log|l2?fc", words)


def has_both_signs(scores: np.ndarray) -> bool:
    return bool((scores < 0).any() and (scores > 0).any())


def contradicts(scores: np.ndarray, title: str, changes: np.ndarray) -> bool:
    """Whether the scores lack the sign of these fold changes. Near 0, signs differ by chance."""
    is_ratio = _is_ratio(title) and not (changes < 0).any()
    signs = np.sign(changes - is_ratio)
    known = ~np.isnan(scores) & ~np.isnan(signs) & (scores != 0) & (signs != 0)
    scores, agree = scores[known], np.sign(scores[known]) == signs[known]
    if scores.size < 4:
        return False
    if not has_both_signs(scores):
        return bool(agree.mean() < 0.95)
    return bool(agree[np.argsort(np.abs(scores))[scores.size // 2 :]].mean() < 0.7)


def _are_places(scores: np.ndarray) -> bool:
    """From 0 or 1 up, where ties may share their least, mean or greatest place."""
    values, counts = np.unique(scores, return_counts=True)
    last = np.cumsum(counts)
    forms = (last, last - counts, last - counts + 1, last - (counts - 1) / 2)
    return values.size >= _LEAST_PLACES and any(np.array_equal(values, each) for each in forms)


def doubt_about(title: str, scores: np.ndarray) -> str | None:
    """Why the scores seem to have no direction, and what to do about it."""
    scores, words = scores[~np.isnan(scores)], plain(title)
    if not scores.size or scores.min() < 0:
        return None
    if _are_places(scores) or (_PLACE.fullmatch(words) and (2 * scores % 1 == 0).all()):
        return (
            f"the scores are places, {scores.min():g} to {scores.max():g}. The highest is ranked "
            "first, so if place 1 is the top, every sign is reversed. Rank by a signed statistic"
        )
    if _PVALUE.fullmatch(words):
        return (
            f"{title!r} seems to hold p-values, which puts the best genes last and gives them no "
            "weight. Rank by a signed test statistic"
        )
    if _UNSIGNED.fullmatch(words) or _is_ratio(title):
        return (
            f"{title!r} has no sign, so a set that goes down has no negative score. Rank by a "
            "signed statistic or a log fold change"
        )
    return None
