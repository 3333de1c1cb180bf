"""Settings that several analyses share."""

from typing import Any

from ispvalue.core.choices import CORRECTIONS
from ispvalue.recipes.options import FRACTION, SWITCH, Options, Stage, Values, one_of, option, whole


def resamples_option(default: int, most: int) -> Any:
    return option(whole(most), "sample", "Draws for each test.", default)


def proposal_option(proposals: tuple[str, ...]) -> Any:
    return option(one_of(proposals), "sample", "What to draw from.", "auto")


def _deciding_stage(values: Values) -> Stage:
    """Screening decides while it samples."""
    return "sample" if values["screen"] else "summary"


def correction_option(default: Any, help: str = "For multiple tests.") -> Any:
    return option(one_of(CORRECTIONS), _deciding_stage, help, default)


class SeedSettings(Options):
    seed: int = option(whole(2**63 - 1), "sample", "Seed of the random streams.", 0)


class DecisionSettings(SeedSettings):
    correction: str = correction_option("bonferroni")
    alpha: float = option(
        FRACTION, _deciding_stage, "Family-wise error or false discovery rate.", 0.05
    )
    screen: bool = option(
        SWITCH, "sample", "Stop tests that cannot be rejected; report 1 for them.", False
    )
    # Each analysis declares these with its own choices and limits.
    n_resamples: int
    proposal: str
