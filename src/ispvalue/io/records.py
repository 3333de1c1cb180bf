"""Turn a stage's typed output into a record for the store, and back.

Fields may be numbers, text, arrays, sparse matrices, `Rows`, DataFrames, lists of text or numbers,
dicts with text keys, dataclasses and named tuples of these, or None.
"""

import sys
from dataclasses import MISSING, fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from ispvalue.io.rows import Rows, StoredRows

T = TypeVar("T")


def _is_frame(kind: Any) -> bool:
    """Without importing pandas, which many jobs do not need."""
    return "pandas" in sys.modules and kind is sys.modules["pandas"].DataFrame


def _field_names(kind: Any) -> list[str] | None:
    if is_dataclass(kind):
        return [each.name for each in fields(kind)]
    return getattr(kind, "_fields", None)


def _defaulted(kind: Any) -> set[str]:
    """The fields that an earlier release's file may lack. None is stored as a lack, too."""
    if not is_dataclass(kind):
        return set(kind._field_defaults)
    return {f.name for f in fields(kind) if (f.default, f.default_factory) != (MISSING, MISSING)}


def to_record(value: Any) -> Any:
    if _is_frame(type(value)):
        return {str(name): column.to_numpy() for name, column in value.items()}
    if (names := _field_names(type(value))) is not None:
        value = {name: getattr(value, name) for name in names}
    if isinstance(value, dict):
        return {name: to_record(each) for name, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return list(value) if all(isinstance(each, str) for each in value) else np.array(value)
    return value


def from_record(kind: type[T], record: Any) -> T:
    return _rebuilt(kind, record)


def _rebuilt(kind: Any, item: Any) -> Any:
    if item is None:
        return None
    container, inner = get_origin(kind), get_args(kind)
    if container in (UnionType, Union):
        choices = [each for each in inner if each is not NoneType]
        return _rebuilt(choices[0] if len(choices) == 1 else Any, item)
    if isinstance(item, StoredRows):
        return item if kind is Rows else item[:]
    if container in (list, tuple):
        return container(item.tolist() if isinstance(item, np.ndarray) else item)
    if _is_frame(kind):
        return kind(_rebuilt(Any, item))
    if (names := _field_names(kind)) is not None:
        hints = get_type_hints(kind)
        names = [name for name in names if name in item or name not in _defaulted(kind)]
        return kind(**{name: _rebuilt(hints[name], item.get(name)) for name in names})
    if isinstance(item, dict):
        return {name: _rebuilt(inner[1] if inner else Any, each) for name, each in item.items()}
    return item
