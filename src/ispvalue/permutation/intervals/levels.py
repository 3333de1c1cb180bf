"""Which features get an interval, and at what level."""

from dataclasses import dataclass
from typing import Any

from ispvalue.core.checks import check_fraction
from ispvalue.core.choices import INTERVAL_STATISTICS
from ispvalue.core.errors import InputError
from ispvalue.core.multiplicity import largest_rejected


def check_confidence(level: Any, simultaneous: bool, statistic: Any) -> None:
    if level is None:
        if simultaneous:
            raise InputError("simultaneous is for intervals: give a confidence_level, such as 0.95")
        return
    check_fraction("confidence_level", level)
    if statistic not in INTERVAL_STATISTICS:
        name = statistic if isinstance(statistic, str) else "a function"
        raise InputError(
            f"intervals are for the statistics mean and rank, not {name}: choose one of those, or "
            "leave out confidence_level"
        )


@dataclass(frozen=True)
class Confidence:
    level: float
    simultaneous: bool
    correction: str = "bonferroni"

    @property
    def of_rejected(self) -> bool:
        """Whether the false coverage rate is controlled (Benjamini and Yekutieli, 2005)."""
        return self.simultaneous and self.correction in ("bh", "by")

    def miss(self, tests: int, rejections: int = 0) -> float:
        """The chance that each interval may have to miss."""
        if not self.simultaneous or not tests:
            return 1 - self.level
        correction = self.correction if self.of_rejected else "bonferroni"
        return largest_rejected(tests, 1 - self.level, correction, rejections)
