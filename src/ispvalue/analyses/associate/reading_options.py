"""How the table and its variable are read."""

from pathlib import Path

from ispvalue.analyses.features.donor_options import DonorSettings
from ispvalue.recipes.options import FILE, TEXT, option


class ReadingSettings(DonorSettings):
    variable: str = option(
        TEXT, "data", "Column of the samples' file, or row or column of the table.", required=True
    )
    samples: Path | None = option(FILE, "data", "Table of each sample's name and its variable.")
    samples_sheet: str | None = option(TEXT, "data", "Sheet of the samples' file.")
