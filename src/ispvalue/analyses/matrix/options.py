from pathlib import Path

from ispvalue.analyses.options import (
    SeedSettings,
    proposal_option,
    resamples_option,
)
from ispvalue.analyses.reading_options import BinarySettings
from ispvalue.core import choices
from ispvalue.recipes.options import FILE, SWITCH, one_of, option


class Settings(SeedSettings, BinarySettings):
    matrix: Path = option(FILE, "data", "Zeros and ones, for species and sites.", argument=True)
    presence: bool = option(SWITCH, "data", "Read abundances: above 0 is present.", False)
    species: str | None = option(
        one_of(("rows", "columns")), "data", "Where the species are. By default in rows."
    )
    statistic: str = option(one_of(choices.MATRIX_STATISTICS), "sample", "What to measure.", "s2")
    alternative: str = option(
        one_of(choices.ALTERNATIVES), "summary", "The tail to test.", "greater"
    )
    n_resamples: int = resamples_option(choices.DEFAULT_RESAMPLES, choices.MAX_KEPT_RESAMPLES)
    proposal: str = proposal_option(choices.MARGIN_PROPOSALS)
