"""Long tables and edge lists: a line for each sample and feature, perhaps with a value."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.columns import Columns
from ispvalue.io.names import warn_of_respellings
from ispvalue.io.text.blocks import EMPTY
from ispvalue.roles.columns import Role
from ispvalue.roles.repeats import explains
from ispvalue.roles.strangers import are_row_numbers, count_rows
from ispvalue.roles.titles import means, titles_names

SAMPLES = Role("the samples", "--sample-column")
FEATURES = Role("the features", "--feature-column")
VALUES = Role("the values", "--value-column")
LONG_HINT = (
    "If each line holds one value, name the columns with --sample-column, --feature-column and "
    "--value-column"
)
MOST_COLUMNS = 60  # of a table that is taken for a long one unasked


@dataclass(frozen=True)
class Keys:
    """The columns that name each line's feature and sample."""

    feature: int
    sample: int
    is_guess: bool = False  # nothing tells which is which

    def turned(self) -> "Keys":
        return Keys(self.sample, self.feature, self.is_guess)

    def cross(self, table: Columns) -> bool:
        """Whether both repeat, and neither only describes the other."""
        a, b = table.levels(self.feature), table.levels(self.sample)
        return bool(a.repeats and b.repeats) and not (a.determines(b) or b.determines(a))


def titled_keys(table: Columns, free: Collection[int]) -> tuple[list[int], list[int]]:
    """The candidates for the features and for the samples, as far as titles tell."""

    def titled(*roles: str) -> list[int]:
        return [place for place in table.titled(*roles) if place in free]

    features, samples = titled("feature"), titled("sample") or titled("site")
    samples = [place for place in samples if "sample" in table.names[place].lower()] or samples
    ids = [place for place in titled("name") if place not in (*features, *samples)]
    if not features and (samples or ids[1:]):  # tidyr calls the column of features "name"
        features = [place for place in ids if samples or table.names[place] == "name"]
    return features, samples or [place for place in ids if place not in features]


def varying(table: Columns, keys: Keys, free: Collection[int]) -> list[int]:
    """The columns of numbers that describe neither the feature nor the sample."""
    named = table.levels(keys.feature), table.levels(keys.sample)
    return [
        place
        for place in free
        if place not in (keys.feature, keys.sample)
        and table.is_numeric(place)
        and not any(key.repeats and key.determines(table.levels(place)) for key in named)
    ]


def _partners(table: Columns, key: int, free: Collection[int]) -> list[int]:
    """The columns that could be a long table's other key, if this is one."""
    others = [place for place in free if place != key]
    if len(others) == 1 and not table.is_numeric(key) and not table.is_numeric(others[0]):
        return others
    values = table.titled("value", "outcome")

    def is_partner(place: int) -> bool:
        names, column = table.levels(key), table.levels(place)
        if set(column.names) <= {"0", "1"} or not explains(column, names.codes):
            return False
        measures = len(varying(table, Keys(key, place), free))
        is_full = len(names.names) * len(column.names) == table.rows.size  # as no edge list is
        return measures < 2 + bool(values) and bool(measures or values or not is_full)

    found = [p for p in others if p not in values and table.may_name(p) and is_partner(p)]
    return [place for place in found if not table.is_numeric(place)] or found


def _counts_lines(table: Columns, place: int) -> bool:
    start = [table.sheet.cell(row, place) for row in table.rows[:5]]
    return len(start) == 5 and count_rows(start) and count_rows(table.text(place))


def free_columns(table: Columns, taken: Collection[int]) -> list[int]:
    """Without a role so far, and neither ignored, empty nor row numbers."""
    options, counters = table.sheet.cells.options, table.titled("counter")
    return [
        place
        for place, title in enumerate(table.names)
        if not (place in taken or options.ignores(title) or table.is_empty(place))
        and not (place in counters and are_row_numbers(title, table.text(place)))
        and not (
            table.is_numeric(place) and not titles_names(title) and _counts_lines(table, place)
        )
    ]


def find_keys(
    table: Columns, wishes: Sequence[str | None], taken: Collection[int] = ()
) -> Keys | None:
    """None for a wide table. `wishes` name the columns of the features, samples and values."""
    feature, sample, value = wishes
    is_stated = bool(value or (feature and sample))
    if table.width > MOST_COLUMNS and not is_stated:
        return None
    free = free_columns(table, taken)
    features, samples = titled_keys(table, free)
    if feature:
        features = [table.choose(FEATURES, feature)]
        samples = [place for place in samples if place not in features]
    if sample:
        samples = [table.choose(SAMPLES, sample)]
        features = [place for place in features if place not in samples]
    is_guess = not (features or samples)
    if is_guess:
        texts = [place for place in free if not table.is_numeric(place)]
        has_ids = len(free) - len(texts) < 2 < len(texts)  # of its lines, as a long table may
        features = [place for place in texts if table.levels(place).repeats or not has_ids][:1]
    is_long = any(len(free) == 2 or Keys(*pair).cross(table) for pair in product(features, samples))
    if not is_long and not (is_stated and features and samples):
        if features and (partners := _partners(table, features[0], free)):
            samples, is_long = partners, True
        elif samples and (partners := _partners(table, samples[0], free)):
            features, is_long = partners, True
    if not (is_long or is_stated):
        return None
    return Keys(
        table.choose(FEATURES, None, features), table.choose(SAMPLES, None, samples), is_guess
    )


def find_values(
    table: Columns,
    keys: Keys,
    wish: str | None,
    taken: Collection[int],
    by: Callable[[int], np.ndarray],
) -> int | None:
    """None for an edge list. Candidates that are equal `by` that are no question."""
    taken = [*taken, keys.feature, keys.sample]
    ignores = table.sheet.cells.options.ignores
    titled = [
        place
        for place in table.titled("value", "outcome")
        if place not in taken and not ignores(table.names[place])
    ]
    titled = list(filter(table.is_numeric, titled)) or titled
    tiers = titled, [] if wish or titled else varying(table, keys, free_columns(table, taken))
    return table.choose(VALUES, wish, *tiers, by=by) if wish or any(tiers) else None


def named_lines(table: Columns, keys: Keys) -> Columns:
    options, places = table.sheet.cells.options, [keys.feature, keys.sample]
    is_named = np.logical_and(*(table.sheet.kinds[table.rows, p] != EMPTY for p in places))
    unnamed = list(map(str, table.sheet.lines[table.rows[~is_named]]))
    options.reading.leave_out(table.path, "line", unnamed, "no sample or no feature", warning=True)
    if not is_named.any():
        raise InputError(f"{table.path} has no line with both a sample and a feature")
    table = table.only(is_named)
    for place in places:
        warn_of_respellings(table.path, table.levels(place).names, options.reading)
    return table


def without_ignored(table: Columns, keys: Keys) -> Columns:
    """And without the lines of totals."""
    options = table.sheet.cells.options

    def is_total(name: str) -> bool:
        return means(name, "total") and not options.keeps(name)

    for place in (keys.feature, keys.sample):
        table = table.without(place, options.ignores, "name", "--ignore")
        table = table.without(place, is_total, "name", "totals", warning=True)
    return table


def describe_long(table: Columns, keys: Keys, value: int | None, nouns: Sequence[str]) -> None:
    feature, sample = (table.names[place] for place in (keys.feature, keys.sample))
    values = "a 1 for each line" if value is None else f"values in {table.names[value]!r}"
    sentence = (
        f"a long table, with {nouns[1]} in {sample!r}, {nouns[0]} in {feature!r} and {values}."
    )
    mend = " If it is the other way round, set --feature-column." * keys.is_guess
    table.sheet.cells.options.reading.say(table.path, sentence + mend, warning=keys.is_guess)
