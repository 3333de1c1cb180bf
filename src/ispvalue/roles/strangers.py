"""Strangers among the data: counters, and columns at an edge that are unlike the run of others."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ispvalue.roles.titles import means, plain

EDGE = 30  # strangers are looked for this near to a table's edges
_INNER = 200  # columns that stand for the run
_LEAST_RUN = 3
_SPARSE_IDS = 20  # ids lie further apart than this, on average
_MOST_ROWS = 10**6
_LEAST_COUNTED = 5  # fewer values than this count up by chance


def edges(count: int) -> list[int]:
    return [*range(min(EDGE, count)), *range(max(EDGE, count - EDGE), count)]


def _whole(cells: Collection[str]) -> list[int] | None:
    is_whole = all(cell.isdecimal() and len(cell) < 16 for cell in cells)
    return list(map(int, cells)) if is_whole else None


def is_counter(cells: Collection[str]) -> bool:
    """Consecutive whole numbers, in any order."""
    numbers = set(_whole(cells) or ())
    return len(numbers) > 1 and len(numbers) == len(cells) == max(numbers) - min(numbers) + 1


def increase(cells: Sequence[str]) -> bool:
    """Whole numbers, each larger than the last."""
    return bool(numbers := _whole(cells)) and bool((np.diff(numbers or ()) > 0).all())


def count_rows(cells: Sequence[str]) -> bool:
    """Counting up from 0 or 1."""
    start = int(list(cells[:1]) != ["0"])
    return all(cell == str(number) for number, cell in enumerate(cells, start))


def are_row_numbers(title: str, cells: Sequence[str]) -> bool:
    """Under no title or a counter's. A selection of rows leaves gaps, and sorting shuffles them."""
    cells = list(filter(None, cells))
    if not means(title, "counter") or not all(map(str.isdecimal, cells)):
        return False
    is_ordered = len(cells) < 2 or not title or is_counter(cells) or increase(cells)
    return len(set(cells)) == len(cells) and is_ordered


def are_no_ids(title: str, cells: Sequence[str], has_others: bool) -> bool:
    """Row numbers that cannot be genes' ids. `has_others` says that another column has names."""
    if not are_row_numbers(title, cells := list(filter(None, cells))):
        return False
    largest = max(map(int, cells), default=0)
    is_dense = largest < _SPARSE_IDS * len(cells) and (len(cells) > 20 or is_counter(cells))
    return is_dense or (has_others and increase(cells) and largest < _MOST_ROWS)


def _stem(title: str) -> str:
    """What numbered titles share: "Item 7" and "item_12b" both give "item"."""
    found = re.match(r"(\D*)\d", plain(title))
    return found[1].strip() if found else title


def share_a_stem(titles: Sequence[str]) -> bool:
    return len(titles) >= _LEAST_RUN and len(set(map(_stem, titles))) == 1


def _at_the_ends(odd: np.ndarray) -> np.ndarray:
    """The odd ones before and after the run, if it is longer, and hardly odd itself."""
    usual = np.flatnonzero(~odd)
    if usual.size < _LEAST_RUN or 2 * usual.size <= odd.size:
        return np.zeros_like(odd)
    ends = odd.copy()
    ends[usual[0] : usual[-1]] = False
    is_near = max(usual[0], odd.size - 1 - usual[-1]) < EDGE
    return ends & is_near & (50 * np.sum(odd & ~ends) <= usual.size)


def _unlike_in_title(titles: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Those outside a run of numbered titles, unless they form one too, and those within one."""
    stems = list(map(_stem, titles))
    sizes = Counter(stems)
    numbered = np.array([sizes[stem] >= _LEAST_RUN for stem in stems])
    return _at_the_ends(~numbered), numbered


def _unlike_in_values(values: np.ndarray) -> np.ndarray:
    """In being whole, in sign, in being 0 or 1, in never being 0, or in lying beyond the rest."""
    gaps = np.isnan(values)
    low, high = np.where(gaps, np.inf, values).min(0), np.where(gaps, -np.inf, values).max(0)
    whole = (gaps | (values == np.round(values))).all(0)
    traits = [whole, low < 0, whole & (low >= 0) & (high <= 1)]
    odd = [trait != (2 * trait.sum() > trait.size) for trait in traits]
    odd[1] &= high < 0  # by chance, some measures have a negative value and some none
    odd[2] &= ~traits[2] | ~whole.all()  # a rare species has only 0 and 1
    if len(values) > _LEAST_COUNTED and np.mean(values == 0) > 0.2:
        odd.append((low > 0) & (high > 1))
    above = low > np.sort(high)[high.size // 2]
    odd.append(above & (low > 2 * high[~above].max(initial=0)))
    ways = (np.any(odd, axis=0), *odd)  # one way may be common inside the run, and another not
    return np.any([_at_the_ends(way & ~gaps.all(0)) for way in ways], axis=0)


def stand_apart(titles: Sequence[str], runs: np.ndarray) -> np.ndarray:
    """A few that other columns cut off from the rest. `runs` counts those before each title."""
    sizes = np.bincount(runs)
    is_few = (sizes[runs] <= _LEAST_RUN) & (2 * sizes[runs] < sizes.max())
    return is_few & ~_unlike_in_title(titles)[1]


def count_up(values: np.ndarray) -> np.ndarray:
    """Which columns hold consecutive whole numbers, in any order."""
    values = np.sort(values, axis=0)
    is_whole = values[0] == np.round(values[0])
    return (np.diff(values, axis=0) == 1).all(0) & is_whole & (len(values) >= _LEAST_COUNTED)


def strangers(titles: Sequence[str], values: np.ndarray) -> list[int]:
    """The places of the columns that may be no features, items or species."""
    if not values.size:
        return []
    count, outer = len(titles), edges(len(titles))
    places = np.union1d(outer, np.linspace(0, count - 1, _INNER).astype(int))
    titles, values = [titles[place] for place in places], values[:, places].astype(float)
    by_title, numbered = _unlike_in_title(titles)
    with np.errstate(invalid="ignore"):
        by_values = (_unlike_in_values(values) | count_up(values)) & ~numbered
    known = np.array([means(title, "covariate") for title in titles])
    return [int(place) for place in places[by_title | by_values | known] if place in outer]


def totals(names: Sequence[str], values: np.ndarray, is_kept: Callable[[str], bool]) -> list[int]:
    """A row is one of totals or means if its title says so and the others add up to it."""
    titled = [r for r in edges(len(names)) if means(names[r], "total", "perhaps total", "mean")]
    titled = [row for row in titled if not is_kept(names[row])]
    if len(titled) in (0, len(names)):
        return []
    filled = ~np.isnan(values)
    filled[titled] = False
    sums = np.sum(values, axis=0, where=filled, dtype=float)
    averages = sums / np.maximum(filled.sum(axis=0), 1)

    def equals(row: int, expected: np.ndarray) -> bool:
        return bool(np.all(np.isnan(values[row]) | np.isclose(expected, values[row], atol=0.01)))

    return [row for row in titled if equals(row, sums) or equals(row, averages)]


def about_the_person(titles: Sequence[str], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of columns beside items: which have a title that says so, and which mostly no 0 or 1."""
    given = ~np.isnan(values)
    others = (given & (values != 0) & (values != 1)).sum(axis=0)
    titled = [means(title, "person", "group", "design") for title in titles]
    return np.array(titled, bool), 2 * others > given.sum(axis=0)
