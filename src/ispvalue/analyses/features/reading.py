"""What the analyses of a table of features share in reading it."""

from ispvalue.analyses.features.reading_options import TableSettings
from ispvalue.analyses.reading import read_options
from ispvalue.io.conditions import conditions
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import LabelFlags, Request
from ispvalue.io.reading import Reading


def request_of(
    settings: TableSettings, reading: Reading, flags: LabelFlags, *titles: str | None
) -> Request:
    return Request(
        settings.table,
        read_options(settings, reading),
        flags,
        titles=(*titles, settings.strata),
        where=conditions(settings.where or ()),
        features=settings.features,
        sample_column=settings.sample_column,
        feature_column=settings.feature_column,
        value_column=settings.value_column,
        absent=settings.absent,
        layer=settings.layer,
    )


def strata_of(dataset: Dataset, settings: TableSettings) -> list[str]:
    return list(map(str, dataset.annotation(settings.strata).cells)) if settings.strata else []
