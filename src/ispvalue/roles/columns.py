"""Choose the column for a role: the one that is named, or the one that is clearly meant."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.roles.titles import find_title
from ispvalue.roles.wording import listed


class Role(NamedTuple):
    holds: str  # such as "the scores"
    flag: str


GROUPS = Role("the groups", "--group-column")


def column_place(titles: Sequence[str], wish: str) -> int | None:
    """By its title, or else by its number from 1."""
    place = find_title(titles, wish)
    if place is None and wish.isdecimal() and 1 <= int(wish) <= len(titles):
        return int(wish) - 1
    return place


def named_column(source: object, titles: Sequence[str], wish: str, flag: str) -> int:
    if (place := column_place(titles, wish)) is None:
        raise InputError(
            f"{source} has no column {wish!r}, but {listed(titles, 20)}: give {flag} the title or "
            "the number of one"
        )
    if list(titles).count(titles[place]) > 1 and find_title(titles, wish) is not None:
        raise InputError(f"{source} has the column {wish!r} twice: give {flag} its number")
    return place


def empty_column(source: object, title: str, role: Role) -> InputError:
    return InputError(
        f"{source}: the column {title!r}, for {role.holds}, is empty. Fill it, or name another "
        f"with {role.flag}."
    )


def choose_column(
    source: object,
    titles: Sequence[str],
    role: Role,
    wish: str | None,
    tiers: Sequence[Sequence[int]],
    content: Callable[[int], np.ndarray | None],
) -> int:
    """The column that `wish` names, or else one of the first tier that has any candidates.

    `content` gives what of a column decides the result, or None if it is empty. Candidates that
    differ in it are a question. An empty one never gives way to a later tier.
    """
    if wish:
        tiers = [[named_column(source, titles, wish, role.flag)]]
    candidates = next((tier for tier in tiers if len(tier)), None)
    if candidates is None:
        raise InputError(
            f"{source} has the columns {listed(titles, 20)}: name the one for {role.holds} with "
            f"{role.flag}"
        )
    contents = {place: each for place in candidates if (each := content(place)) is not None}
    if not contents:
        raise empty_column(source, titles[candidates[0]], role)
    first, *others = contents
    has_gaps = contents[first].dtype.kind == "f"
    is_one = all(np.array_equal(contents[first], contents[p], equal_nan=has_gaps) for p in others)
    if not is_one or len(contents) < len(candidates):
        raise InputError(
            f"{source}: each of the columns {listed((titles[p] for p in candidates), 20)} may hold "
            f"{role.holds}. Name one with {role.flag}."
        )
    return first


def best_matching(columns: Mapping[int, Sequence[str]], known: Collection[str]) -> list[int]:
    """The column with the most `known` names, and its rivals, which give rows other known names.

    Of equally good ones, the first is the best.
    """
    found = {place: sum(name in known for name in set(cells)) for place, cells in columns.items()}
    if not found:
        return []
    best = max(found, key=found.__getitem__)

    def is_rival(place: int) -> bool:
        pairs = {(a, b) for a, b in zip(columns[best], columns[place], strict=True) if a != b}
        return 20 * sum(a in known and b in known for a, b in pairs) > found[best]

    return [best, *(p for p in found if p != best and 2 * found[p] > found[best] and is_rival(p))]
