"""Which units and pairs are tested."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.jitter.recording import Name

Train = TypeVar("Train")


def _unit_indices(names: Sequence[Name], wanted: Iterable[Name]) -> list[int]:
    index = {name: place for place, name in enumerate(names)}
    for name in wanted:
        if name not in index:
            some = ", ".join(map(repr, names[:8])) + (", …" if len(names) > 8 else "")
            raise InputError(f"there is no unit {name!r}; the units are {some}")
    return [index[name] for name in wanted]


def select_units(
    trains: Mapping[Name, Train], units: Sequence[Name] | None
) -> Mapping[Name, Train]:
    if units is None:
        return trains
    _unit_indices(list(trains), units)
    return {name: trains[name] for name in units}


def list_tests(names: Sequence[Name], pairs: Iterable[Sequence[Name]] | None = None) -> np.ndarray:
    """Rows (reference, target, sign): excess and deficit for each ordered pair."""
    if pairs is None:
        ordered = np.argwhere(~np.eye(len(names), dtype=bool))
    else:
        chosen = list(dict.fromkeys(tuple(pair) for pair in pairs))
        if not chosen or any(len(pair) != 2 or pair[0] == pair[1] for pair in chosen):
            raise InputError(
                "pairs must list at least one (reference, target) of two different units"
            )
        ordered = np.reshape(
            _unit_indices(names, [name for pair in chosen for name in pair]), (-1, 2)
        )
    return np.column_stack([np.repeat(ordered, 2, axis=0), np.tile([1, -1], len(ordered))])
