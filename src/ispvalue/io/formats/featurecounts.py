"""The counts of featureCounts: six columns on the gene, any attributes, then the samples."""

from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.formats.columns import dataset_of
from ispvalue.io.text.loading import read_sheet
from ispvalue.roles.titles import is_untitled, plain

_GENE_COLUMNS = ["chr", "start", "end", "strand", "length"]


def _first_sample(titles: list[str]) -> int | None:
    """R may have made row names of Geneid, or put row numbers before it."""
    words = list(map(plain, titles[: len(_GENE_COLUMNS) + 2]))
    for start in range(3):
        end = start + len(_GENE_COLUMNS)
        if words[start:end] == _GENE_COLUMNS and all(
            w == "geneid" or is_untitled(w) for w in words[:start]
        ):
            return end
    return None


def is_featurecounts(rows: list[list[str]]) -> bool:
    return any(map(_first_sample, rows[:2]))


def read_featurecounts(request: Request) -> Dataset:
    request.say("featureCounts.")
    sheet = read_sheet(request.path, request.options)
    rows = range(1, sheet.height)
    text, numbers = sheet.T.tally(rows)
    columns = [
        p for p in range(_first_sample(sheet.row(0)) or 1, sheet.width) if numbers[p] > text[p]
    ]
    return dataset_of(sheet, request, rows, columns)
