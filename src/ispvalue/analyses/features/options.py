"""The settings that the analyses of a table of features share, once it is read."""

from ispvalue.analyses.features.reading_options import TableSettings
from ispvalue.analyses.options import DecisionSettings, resamples_option
from ispvalue.core import choices


class FeatureTestSettings(DecisionSettings, TableSettings):
    # Each analysis declares these with its own choices.
    statistic: str
    alternative: str

    n_resamples: int = resamples_option(choices.DEFAULT_RESAMPLES, choices.MAX_RESAMPLES)
