"""How any analysis reads its files."""

from ispvalue.recipes.options import TEXT, Options, one_of, option


class FileSettings(Options):
    encoding: str | None = option(
        TEXT, "data", "Encoding of text files that are not Unicode, such as cp1250."
    )
    decimal: str | None = option(
        one_of((".", ",")), "data", "Decimal mark, where a file leaves it open."
    )
    sheet: str | None = option(TEXT, "data", "Sheet of the first input, if it has several.")
