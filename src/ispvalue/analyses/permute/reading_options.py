"""How the table and its groups are read."""

from pathlib import Path

from ispvalue.analyses.features.donor_options import DonorSettings
from ispvalue.recipes.options import FILE, NAMES, REPEATED, SWITCH, TEXT, option


class ReadingSettings(DonorSettings):
    groups: Path | None = option(
        FILE, "data", "Table of each sample's name and group, unless the table has the groups."
    )
    group_column: str | None = option(
        TEXT, "data", "Column of the labels, or row or column of the table, that holds the groups."
    )
    compare: list[str] | None = option(
        {**NAMES, "minItems": 2, "maxItems": 2},
        "data",
        "First and second group. By default, alphabetical. To choose more, use where.",
    )
    each_vs_rest: bool = option(
        SWITCH, "data", "Find markers: test every group against all the others.", False
    )
    reference: list[str] | None = option(
        REPEATED, "data", "Test every other group against this control; several are pooled."
    )
    paired: str | None = option(TEXT, "data", "Column that names each sample's pair.")
    groups_sheet: str | None = option(TEXT, "data", "Sheet of the labels.")

    @property
    def markers(self) -> bool:
        """Whether each group has a test of its own, against the rest or the reference."""
        return self.each_vs_rest or bool(self.reference)

    @property
    def several(self) -> bool:
        """Whether the test takes more than two groups."""
        return self.markers
