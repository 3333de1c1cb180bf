from pathlib import Path

from ispvalue.analyses.options import (
    SeedSettings,
    proposal_option,
    resamples_option,
)
from ispvalue.analyses.reading_options import FileSettings
from ispvalue.core import choices
from ispvalue.recipes.options import FILE, one_of, option


class Settings(SeedSettings, FileSettings):
    matrix: Path = option(
        FILE, "data", "Zeros and ones: species in rows, sites in columns.", argument=True
    )
    statistic: str = option(one_of(choices.MATRIX_STATISTICS), "sample", "What to measure.", "s2")
    alternative: str = option(
        one_of(choices.ALTERNATIVES), "summary", "The tail to test.", "greater"
    )
    n_resamples: int = resamples_option(choices.DEFAULT_RESAMPLES, choices.MAX_KEPT_RESAMPLES)
    proposal: str = proposal_option(choices.MARGIN_PROPOSALS)
