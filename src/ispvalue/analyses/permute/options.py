from ispvalue.analyses.options import (
    DecisionSettings,
    SeedSettings,
    proposal_option,
    resamples_option,
)
from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.core import choices
from ispvalue.recipes.options import one_of, option


class Settings(DecisionSettings, SeedSettings, ReadingSettings):
    statistic: str = option(
        one_of(choices.PERMUTATION_STATISTICS), "sample", "First group minus second.", "mean"
    )
    alternative: str = option(
        one_of(choices.ALTERNATIVES), "sample", "Greater: the first group is larger.", "two-sided"
    )
    n_resamples: int = resamples_option(choices.DEFAULT_RESAMPLES, choices.MAX_RESAMPLES)
    proposal: str = proposal_option(choices.PROPOSALS)
