"""A feature table of QIIME 2, as `biom convert --to-tsv` writes it."""

from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.formats.columns import dataset_of
from ispvalue.io.text.loading import read_sheet


def is_qiime(rows: list[list[str]]) -> bool:
    return " ".join(rows[0]).startswith("# Constructed from biom file")


def read_qiime(request: Request) -> Dataset:
    request.say("a QIIME 2 feature table.")
    sheet = read_sheet(request.path, request.options, lambda rows: min(1, len(rows) - 1))
    rows = range(1, sheet.height)
    text, numbers = sheet.T.tally(rows)
    columns = [place for place in range(1, sheet.width) if numbers[place] > text[place]]
    return dataset_of(sheet, request, rows, columns)
