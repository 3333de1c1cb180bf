"""How the table and its labels are read."""

from pathlib import Path

from ispvalue.analyses.reading_options import FileSettings
from ispvalue.recipes.options import FILE, NAMES, TEXT, one_of, option


class ReadingSettings(FileSettings):
    table: Path = option(FILE, "data", "Features by samples, or the reverse.", argument=True)
    groups: Path = option(FILE, "data", "Table of each sample's name and group.", required=True)
    compare: list[str] | None = option(
        {**NAMES, "minItems": 2, "maxItems": 2},
        "data",
        "First and second group. By default, alphabetical.",
    )
    group_column: str | None = option(TEXT, "data", "Column of the labels that holds the groups.")
    paired: str | None = option(TEXT, "data", "Column of the labels that names each sample's pair.")
    strata: str | None = option(
        TEXT, "data", "Column of the labels to permute within, such as batch."
    )
    features: str | None = option(
        one_of(("rows", "columns")), "data", "Where the features are, if names leave it open."
    )
    groups_sheet: str | None = option(TEXT, "data", "Sheet of the labels.")
