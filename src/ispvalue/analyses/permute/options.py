from ispvalue.analyses.features.options import FeatureTestSettings
from ispvalue.analyses.options import correction_option, proposal_option
from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.core import choices
from ispvalue.core.errors import InputError
from ispvalue.recipes.options import Stage, Values, one_of, option


def _statistic_stage(values: Values) -> Stage:
    """The statistics of all groups change which groups are read."""
    return "data" if values["statistic"] in choices.ANOVA_STATISTICS else "sample"


def _of_markers(values: Values) -> bool:
    return bool(values["each_vs_rest"] or values["reference"])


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

    @property
    def all_groups(self) -> bool:
        return getattr(self, "statistic", None) in choices.ANOVA_STATISTICS

    @property
    def several(self) -> bool:
        return self.markers or self.all_groups

    def refuse_conflicts(self) -> None:
        """Among the settings that the present stage has."""
        if self.all_groups and self.markers:
            given = "reference" if self.reference else "each_vs_rest"
            raise InputError(
                f"the statistic {self.statistic} compares all groups at once: leave out "
                f"{given}, or choose rank, mean, welch or median"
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
