from ispvalue.analyses.features.options import FeatureTestSettings
from ispvalue.analyses.options import correction_option, proposal_option
from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.core import choices
from ispvalue.core.errors import InputError
from ispvalue.recipes.options import FRACTION, SWITCH, Stage, Values, one_of, option


def _statistic_stage(values: Values) -> Stage:
    """The statistics of all groups change which groups are read."""
    return "data" if values["statistic"] in choices.ANOVA_STATISTICS else "sample"


def _of_markers(values: Values) -> bool:
    return bool(values["each_vs_rest"] or values["reference"])


def _interval_stage(values: Values) -> Stage:
    """The level for a false coverage rate waits for the rejections. A conflict must not wait."""
    is_sound = values["confidence_level"] and values["statistic"] in choices.INTERVAL_STATISTICS
    waits = values["simultaneous"] and values["correction"] in ("bh", "by")
    return "summary" if waits and is_sound and not _of_markers(values) else "sample"


class Settings(ReadingSettings, FeatureTestSettings):
    statistic: str = option(
        one_of(choices.PERMUTATION_STATISTICS + choices.ANOVA_STATISTICS),
        _statistic_stage,
        "First group minus second; f and kruskal compare all groups. "
        "By default mean, or rank for each against the rest or a reference.",
        lambda values: "rank" if _of_markers(values) else "mean",
    )
    alternative: str = option(
        one_of(choices.ALTERNATIVES), "sample", "Greater: the first group is larger.", "two-sided"
    )
    proposal: str = proposal_option(choices.PERMUTATION_PROPOSALS)
    correction: str = correction_option(
        lambda values: "bh" if _of_markers(values) else "bonferroni",
        "For multiple tests. By default bonferroni, or bh against the rest or a reference.",
    )
    confidence_level: float | None = option(
        FRACTION, _interval_stage, "Add intervals for the shift, such as 0.95; for mean or rank."
    )
    simultaneous: bool = option(
        SWITCH,
        _interval_stage,
        "Make the intervals hold together; under bh or by, those of the rejected features.",
        False,
    )

    @property
    def all_groups(self) -> bool:
        return getattr(self, "statistic", None) in choices.ANOVA_STATISTICS

    @property
    def several(self) -> bool:
        return self.markers or self.all_groups

    def refuse_conflicts(self) -> None:
        """Among the settings that the present stage has."""
        given = "reference" if self.reference else "each_vs_rest"
        if self.all_groups and self.markers:
            raise InputError(
                f"the statistic {self.statistic} compares all groups at once: leave out "
                f"{given}, or choose rank, mean, welch or median"
            )
        if self.markers and getattr(self, "confidence_level", None):
            raise InputError(
                "intervals are for two groups: choose them with compare in place of "
                f"{given}, or leave out confidence_level"
            )
        if self.several and self.paired:
            raise InputError(
                f"paired is for two groups: give {self.paired!r} as strata to permute within it"
            )
        if self.all_groups and getattr(self, "alternative", "two-sided") != "two-sided":
            raise InputError(
                f"the statistic {self.statistic} has no direction: leave out alternative. "
                "For a trend over ordered groups, use associate."
            )
