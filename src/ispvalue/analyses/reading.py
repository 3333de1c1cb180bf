"""What the analyses' reading stages share."""

from ispvalue.analyses.reading_options import FileSettings
from ispvalue.io.reading import Reading, ReadOptions


def read_options(settings: FileSettings, reading: Reading) -> ReadOptions:
    return ReadOptions(
        encoding=settings.encoding,
        decimal=settings.decimal,
        sheet=settings.sheet,
        separator=settings.separator,
        header=None if settings.header is None else settings.header == "first-row",
        missing=settings.missing or (),
        ignore=settings.ignore or (),
        keep=settings.keep or (),
        reading=reading,
    )
