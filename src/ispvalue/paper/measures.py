"""The numbers that a study reports for verification, with their Monte Carlo error."""

import math
from typing import Any, NamedTuple

import numpy as np

Settings = dict[str, Any]


class Measure(NamedTuple):
    value: float
    error: float = 0.0  # the standard error of our value
    paper_error: float = 0.0  # the one that our run implies for a study of the paper's size
    trials: int = 0  # for a proportion of independent trials


def proportion(outcomes: np.ndarray) -> Measure:
    return Measure(float(np.mean(outcomes)) if outcomes.size else math.nan, trials=outcomes.size)


def as_record(measures: dict[str, Measure]) -> dict[str, Any]:
    columns = np.array(list(measures.values()), float).T
    return {"name": list(measures), **dict(zip(Measure._fields, columns, strict=True))}


def from_record(record: dict[str, Any]) -> dict[str, Measure]:
    rows = zip(record["name"], *(record[field] for field in Measure._fields), strict=True)
    return {name: Measure(value, ours, theirs, int(n)) for name, value, ours, theirs, n in rows}
