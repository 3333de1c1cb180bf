"""How the table and its groups are read."""

from pathlib import Path

from ispvalue.analyses.features.reading_options import TableSettings
from ispvalue.recipes.options import FILE, NAMES, TEXT, option


class ReadingSettings(TableSettings):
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
    paired: str | None = option(TEXT, "data", "Column that names each sample's pair.")
    groups_sheet: str | None = option(TEXT, "data", "Sheet of the labels.")

    @property
    def several(self) -> bool:
        """Whether the test takes more than two groups."""
        return False
