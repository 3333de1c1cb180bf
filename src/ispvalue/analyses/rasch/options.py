from pathlib import Path

from ispvalue.analyses.options import (
    SeedSettings,
    proposal_option,
    resamples_option,
)
from ispvalue.analyses.reading_options import FileSettings
from ispvalue.core import choices
from ispvalue.recipes.options import FILE, FRACTION, TEXT, option


class Settings(SeedSettings, FileSettings):
    responses: Path = option(FILE, "data", "Zeros and ones: people by items.", argument=True)
    covariate: Path = option(FILE, "data", "A number for each response.", required=True)
    covariate_sheet: str | None = option(TEXT, "data", "Sheet of the covariate.")
    confidence_level: float = option(FRACTION, "summary", "Least coverage.", 0.95)
    n_resamples: int = resamples_option(choices.DEFAULT_RESAMPLES, choices.MAX_KEPT_RESAMPLES)
    proposal: str = proposal_option(choices.MARGIN_PROPOSALS)
