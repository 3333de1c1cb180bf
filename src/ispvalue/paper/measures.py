"""The numbers that a study reports for verification, with their Monte Carlo error."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Measure(NamedTuple):
    value: float
    error: float = 0.0  # the standard error of our value
    paper_error: float = 0.0  # the one that our run implies for a study of the paper's size
    trials: int = 0  # for a proportion of independent trials


def proportion(outcomes: np.ndarray) -> Measure:
    return Measure(float(np.mean(outcomes)) if outcomes.size else math.nan, trials=outcomes.size)


@dataclass(frozen=True)
class Measures:
    """As they are stored: a column for each field of `Measure`."""

    name: list[str]
    value: np.ndarray
    error: np.ndarray
    paper_error: np.ndarray
    trials: np.ndarray

    @classmethod
    def of(cls, measures: dict[str, Measure]) -> "Measures":
        return cls(list(measures), *np.array(list(measures.values()), float).T)

    def by_name(self) -> dict[str, Measure]:
        rows = zip(self.name, self.value, self.error, self.paper_error, self.trials, strict=True)
        return {name: Measure(value, ours, theirs, int(n)) for name, value, ours, theirs, n in rows}


@dataclass(frozen=True)
class StudySummary:
    """config/claims.yaml makes claims about the measures. A study adds what its page draws."""

    measures: Measures
    stand_ins: list[str] = field(default_factory=list, kw_only=True)  # a sentence on each
