"""How any analysis reads its files."""

from ispvalue.recipes.options import REPEATED, SWITCH, TEXT, one_of, option
from ispvalue.recipes.outputs import OutputSettings


class FileSettings(OutputSettings):
    encoding: str | None = option(
        TEXT, "data", "Encoding of text files that are not Unicode, such as cp1250."
    )
    decimal: str | None = option(
        one_of((".", ",")), "data", "Decimal mark, where a file leaves it open."
    )
    sheet: str | None = option(TEXT, "data", "Sheet of the first input, if it has several.")
    separator: str | None = option(
        one_of((",", ";", "|", "tab", "space")),
        "data",
        "Separator of the first input, if it is guessed wrongly.",
    )
    header: str | None = option(
        one_of(("first-row", "none")),
        "data",
        "Header of the first input, if it is guessed wrongly.",
    )
    missing: list[str] | None = option(
        REPEATED, "data", "A further spelling of a missing value, such as -999."
    )
    ignore: list[str] | None = option(
        REPEATED, "data", "A row or column to leave out; * stands for any text."
    )
    keep: list[str] | None = option(
        REPEATED,
        "data",
        "A row, column or value to use, though it looks like none.",
    )


class BinarySettings(FileSettings):
    """Of a table of zeros and ones, wide or long."""

    feature_column: str | None = option(
        TEXT, "data", "Column that names the species, genes or items, as in a long table."
    )
    sample_column: str | None = option(
        TEXT, "data", "Column that names the sites, samples or people."
    )
    value_column: str | None = option(TEXT, "data", "Column of a long table that holds the values.")
    where: list[str] | None = option(
        REPEATED, "data", "Use the lines with COLUMN=VALUE, or COLUMN!=VALUE."
    )
    one: list[str] | None = option(REPEATED, "data", "A word that stands for 1, such as x.")
    zero: list[str] | None = option(REPEATED, "data", "A word that stands for 0.")
    blank_is_zero: bool = option(SWITCH, "data", "Read an empty cell as 0.", False)
