"""What the analyses' reading stages share."""

from ispvalue.analyses.reading_options import FileSettings
from ispvalue.io.reading import Reading, ReadOptions


def read_options(settings: FileSettings, reading: Reading) -> ReadOptions:
    return ReadOptions(settings.encoding, settings.decimal, settings.sheet, reading=reading)
