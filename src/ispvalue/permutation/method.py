"""What a caller asks of a permutation test."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ispvalue.core.result import SIGNS


@dataclass(frozen=True)
class Method:
    statistic: str | Callable[..., Any]
    alternative: str
    proposal: str
    n_resamples: int
    key: np.uint64

    @property
    def signs(self) -> tuple[int, ...]:
        return SIGNS[self.alternative]

    @property
    def is_staged(self) -> bool:
        """Whether what is sampled goes through stages, and so aims at the exact p-value."""
        return self.proposal in ("auto", "staged")

    @property
    def sides(self) -> int:
        return len(self.signs)
