"""The counts of featureCounts: six columns on the gene, any attributes, then the samples."""

from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.formats.columns import dataset_of
from ispvalue.io.text.loading import read_sheet

_GENE_COLUMNS = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]


def is_featurecounts(rows: list[list[str]]) -> bool:
    return any(row[: len(_GENE_COLUMNS)] == _GENE_COLUMNS for row in rows[:2])


def read_featurecounts(request: Request) -> Dataset:
    request.say("featureCounts.")
    sheet = read_sheet(request.path, request.options)
    rows = range(1, sheet.height)
    text, numbers = sheet.T.tally(rows)
    columns = [p for p in range(len(_GENE_COLUMNS), sheet.width) if numbers[p] > text[p]]
    return dataset_of(sheet, request, rows, columns)
