from ispvalue.analyses.associate.reading_options import ReadingSettings
from ispvalue.analyses.features.options import FeatureTestSettings
from ispvalue.analyses.options import proposal_option
from ispvalue.core import choices
from ispvalue.recipes.options import one_of, option


class Settings(ReadingSettings, FeatureTestSettings):
    statistic: str = option(
        one_of(choices.ASSOCIATION_STATISTICS), "sample", "Of the values, or of ranks.", "pearson"
    )
    alternative: str = option(
        one_of(choices.ALTERNATIVES), "sample", "Greater: a positive correlation.", "two-sided"
    )
    proposal: str = proposal_option(("auto", "staged", "direct"))
