"""What the analyses' reading stages share."""

from ispvalue.analyses.reading_options import BinarySettings, FileSettings
from ispvalue.io.binary import BinaryWishes
from ispvalue.io.conditions import conditions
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


def binary_wishes(settings: BinarySettings) -> BinaryWishes:
    return BinaryWishes(
        feature_column=settings.feature_column,
        sample_column=settings.sample_column,
        value_column=settings.value_column,
        where=conditions(settings.where or ()),
        ones=settings.one or (),
        zeros=settings.zero or (),
        blank_is_zero=settings.blank_is_zero,
    )
