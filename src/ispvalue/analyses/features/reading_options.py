"""How an analysis reads a table of features in samples."""

from pathlib import Path

from ispvalue.analyses.reading_options import FileSettings
from ispvalue.recipes.options import FILE, REPEATED, TEXT, one_of, option


class TableSettings(FileSettings):
    table: Path = option(
        FILE,
        "data",
        "Features by samples or the reverse, a long table, h5ad or 10x.",
        argument=True,
    )
    strata: str | None = option(TEXT, "data", "Column to permute within, such as batch.")
    where: list[str] | None = option(
        REPEATED, "data", "Use the samples with COLUMN=VALUE, or COLUMN!=VALUE."
    )
    layer: str | None = option(
        TEXT, "data", "Layer of an h5ad file (or raw), block of MaxQuant, or 10x feature type."
    )
    features: str | None = option(
        one_of(("rows", "columns")), "data", "Where the features are, if names leave it open."
    )
    sample_column: str | None = option(TEXT, "data", "Column or row that names the samples.")
    feature_column: str | None = option(TEXT, "data", "Column that names the features.")
    value_column: str | None = option(TEXT, "data", "Column of a long table that holds the values.")
    absent: str | None = option(
        one_of(("missing", "zero")), "data", "What a value is that a long table has no line for."
    )
