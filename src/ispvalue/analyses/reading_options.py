"""How any analysis reads its files."""

from ispvalue.recipes.options import REPEATED, TEXT, Options, one_of, option


class FileSettings(Options):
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
