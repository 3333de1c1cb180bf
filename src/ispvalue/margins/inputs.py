"""Check the arguments of `matrix_test` and `rasch_interval`. Labels are matched, never assumed."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ispvalue.core.checks import as_numbers
from ispvalue.core.choices import MAX_MATRIX_CELLS, MAX_MATRIX_SIDE, MAX_RASCH_CELLS
from ispvalue.core.errors import InputError, warn
from ispvalue.roles.strangers import about_the_person, strangers
from ispvalue.roles.wording import listed

Groups = ArrayLike | Mapping[Hashable, Hashable] | str

MISSING = 2  # in responses held as bytes
_MOST_TABLE_ENTRIES = 3 * 10**8  # cells × the shorter side: about 0.6 GB for each thread


class TwoGroups(NamedTuple):
    kept: np.ndarray  # by person
    is_focal: np.ndarray  # by kept person
    focal: Hashable
    reference: Hashable


def _as_table(name: str, matrix: ArrayLike) -> np.ndarray:
    values = as_numbers(name, matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if values.ndim != 2 or values.size == 0:
        raise InputError(f"{name} must have rows and columns, not the shape {values.shape}")
    return values


def _refuse(name: str, given: ArrayLike, values: np.ndarray, wrong: np.ndarray, rule: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        place = f"[{row}, {column}]"
        if isinstance(given, pd.DataFrame):
            place = f".loc[{list(given.index)[row]!r}, {list(given.columns)[column]!r}]"
        raise InputError(f"{name}{place} is {values[row, column]}: {rule}")


def as_binary(name: str, matrix: ArrayLike) -> np.ndarray:
    values = _as_table(name, matrix)
    if max(values.shape) > MAX_MATRIX_SIDE or values.size > MAX_MATRIX_CELLS:
        raise InputError(
            f"{name} is {values.shape[0]} × {values.shape[1]}; the limits are "
            f"{MAX_MATRIX_SIDE:,} rows or columns and {MAX_MATRIX_CELLS:,} cells"
        )
    rule = "every cell must be 0 or 1, and none may be missing"
    _refuse(name, matrix, values, (values != 0) & (values != 1), rule)
    return np.array(values, np.uint8, order="C")


def as_responses(name: str, responses: ArrayLike) -> np.ndarray:
    """Bytes: 0, 1 or `MISSING`."""
    values = _as_table(name, responses)
    shorter = min(values.shape)
    most = min(MAX_RASCH_CELLS, _MOST_TABLE_ENTRIES // shorter) // shorter
    if max(values.shape) > most:
        raise InputError(
            f"{name} is {values.shape[0]:,} × {values.shape[1]:,}; with {shorter:,} on the shorter "
            f"side, the limit for the longer is {most:,}. Analyse a part of it"
        )
    missing = np.isnan(values)
    rule = "every response must be 0, 1 or missing (NaN)"
    _refuse(name, responses, values, (values != 0) & (values != 1) & ~missing, rule)
    return np.array(np.where(missing, MISSING, values), np.uint8, order="C")


def _places(name: str, wanted: pd.Index, found: pd.Index) -> np.ndarray:
    """Where each wanted label is among those found."""
    if wanted.equals(found):
        return np.arange(len(wanted))
    problem = f"responses and {name} must have the same names"
    for labels in (wanted, found):
        if not labels.is_unique:
            repeated = listed(labels[labels.duplicated()].unique())
            raise InputError(f"{problem}, each once or all in one order; repeated: {repeated}")
    places = found.get_indexer(wanted)
    if (places < 0).any():
        raise InputError(f"{problem}; {name} lacks {listed(wanted[places < 0])}")
    return places


def as_covariate(covariate: ArrayLike, responses: ArrayLike, answers: np.ndarray) -> np.ndarray:
    """In the order of the responses, and 0 where they are missing."""
    if isinstance(covariate, pd.DataFrame) and isinstance(responses, pd.DataFrame):
        axes = zip(responses.axes, covariate.axes, strict=True)
        covariate = covariate.iloc[tuple(_places("covariate", *labels) for labels in axes)]
    values = as_numbers("covariate", covariate)
    if values.shape != answers.shape:
        raise InputError(
            f"responses has shape {answers.shape} and covariate {values.shape}: give one covariate "
            "value for each response, or each person's group as groups="
        )
    answered = answers != MISSING
    _refuse("covariate", covariate, values, answered & ~np.isfinite(values), "it must be finite")
    return np.where(answered, values, 0)


def _as_codes(table: pd.DataFrame) -> np.ndarray:
    """Numbers, with −1 for any text."""
    if all(map(pd.api.types.is_numeric_dtype, table.dtypes)):
        return table.to_numpy(float, na_value=np.nan)
    numbers = table.astype(object).apply(pd.to_numeric, errors="coerce").astype(float)
    return np.where(numbers.isna().to_numpy() & table.notna().to_numpy(), -1, numbers)


def split_groups(responses: ArrayLike, groups: Groups) -> tuple[ArrayLike, pd.Series]:
    """The responses without columns about the person, and the groups in the order of the people."""
    if not isinstance(responses, pd.DataFrame):
        if isinstance(groups, str | Mapping):
            raise InputError("groups can be a column's name or a mapping only with a DataFrame")
        return responses, _as_series(groups)
    if isinstance(groups, str):
        if list(responses.columns).count(groups) != 1:
            raise InputError(f"groups must name one column of responses, and {groups!r} does not")
        groups = responses[groups]
    labels = _as_series(groups)
    if isinstance(groups, pd.Series | pd.DataFrame | Mapping):
        labels = labels.iloc[_places("groups", responses.index, labels.index)]
    return _items_only(responses, labels), labels


def _items_only(table: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    if groups.name is not None and groups.name in table.columns:
        # A number may be the name of both by chance.
        is_copy = isinstance(groups.name, str) or np.array_equal(table[groups.name], groups)
        table = table.drop(columns=[groups.name] * is_copy)
    titles, values = list(map(str, table.columns)), _as_codes(table)
    titled, measured = about_the_person(titles, values)
    reasons = {
        "most of their values are neither 0 nor 1": measured,
        "by their titles they are about the person. Rename one that is an item": titled & ~measured,
        "they are empty": np.isnan(values).all(axis=0) & ~titled,
    }
    for reason, out in reasons.items():
        if out.any():
            warn(f"Left out the columns {listed(table.columns[out])}: {reason}.", 4)
    items = np.flatnonzero(~np.any(list(reasons.values()), axis=0))
    if odd := strangers([titles[place] for place in items], values[:, items]):
        names = listed(table.columns[items[odd]])
        warn(f"Taken for items, though unlike the others: {names}. Drop any that is none.", 4)
    return table.iloc[:, items]


def _as_series(groups: Groups) -> pd.Series:
    if isinstance(groups, pd.DataFrame) and groups.shape[1] == 1:
        return groups.iloc[:, 0]
    if not isinstance(groups, Mapping) and np.ndim(groups) != 1:
        raise InputError("groups must hold one label for each person")
    return pd.Series(groups)


def two_groups(labels: pd.Series, people: int, compare: Sequence[Hashable] | None) -> TwoGroups:
    """Without `compare`, the later of two is the focal group, unless it is named the reference."""
    if len(labels) != people:
        raise InputError(f"responses has {people:,} people in its rows and groups {len(labels):,}")
    found = pd.factorize(labels, sort=True)[1].tolist()
    if compare is None:
        if len(found) != 2:
            mend = ": name the focal and the reference group with compare" * (len(found) > 2)
            raise InputError(
                f"there must be two groups, and the labels are [{listed(found)}]{mend}"
            )
        compare = found if str(found[1]).lower() in ("ref", "reference") else found[::-1]
    is_pair = isinstance(compare, Collection) and not isinstance(compare, str) and len(compare) == 2
    if not is_pair or len(set(compare) & set(found)) != 2:
        raise InputError(f"compare must be two of the groups {listed(found)}, not {compare!r}")
    focal, reference = compare
    kept = labels.isin([focal, reference]).to_numpy()
    if unlabelled := int(labels.isna().sum()):
        warn(f"Left out {unlabelled:,} of {people:,} people, who have no group.", 3)
    return TwoGroups(kept, labels.isin([focal]).to_numpy()[kept], focal, reference)
