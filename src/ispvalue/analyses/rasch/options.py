from pathlib import Path

from ispvalue.analyses.options import SeedSettings, proposal_option
from ispvalue.analyses.reading_options import BinarySettings
from ispvalue.core import choices
from ispvalue.recipes.options import FILE, FRACTION, NAMES, TEXT, Values, one_of, option, whole


def _default_resamples(values: Values) -> int:
    return choices.DEFAULT_RESAMPLES if values["covariate"] else choices.DEFAULT_ITEM_RESAMPLES


class Settings(SeedSettings, BinarySettings):
    responses: Path = option(
        FILE, "data", "Zeros and ones, people by items; some may be missing.", argument=True
    )
    covariate: Path | None = option(FILE, "data", "A number for each response.")
    groups: Path | None = option(
        FILE, "data", "Each person's group, to test every item for bias, in place of a covariate."
    )
    group_column: str | None = option(
        TEXT, "data", "The column of the groups: in their file, or else beside the items."
    )
    compare: list[str] | None = option(
        {**NAMES, "minItems": 2, "maxItems": 2},
        "data",
        "The focal and the reference group. By default the later of two names is the focal one.",
    )
    covariate_sheet: str | None = option(TEXT, "data", "Sheet of the covariate.")
    groups_sheet: str | None = option(TEXT, "data", "Sheet of the groups.")
    confidence_level: float = option(
        FRACTION,
        # Items are the pieces of work, and each ends in its interval.
        lambda values: "summary" if values["covariate"] else "sample",
        "Least coverage of each interval.",
        0.95,
    )
    correction: str = option(one_of(choices.CORRECTIONS), "summary", "For the many items.", "holm")
    alpha: float = option(FRACTION, "summary", "Level at which items are flagged.", 0.05)
    n_resamples: int = option(
        whole(choices.MAX_KEPT_RESAMPLES),
        "sample",
        f"Draws: {choices.DEFAULT_RESAMPLES} for a covariate, or "
        f"{choices.DEFAULT_ITEM_RESAMPLES} for each item.",
        _default_resamples,
    )
    proposal: str = proposal_option(choices.MARGIN_PROPOSALS)
