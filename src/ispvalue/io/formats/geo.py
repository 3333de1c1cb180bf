"""GEO's series matrix. The lines above its table describe the samples."""

from collections import Counter
from contextlib import closing
from dataclasses import replace

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.formats.columns import dataset_of
from ispvalue.io.text.cells import read_rows
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.tables import clean_name

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"


def is_geo(rows: list[list[str]]) -> bool:
    return rows[0][0].startswith(("!Series_", "!Sample_", _BEGIN))


def _preamble(request: Request) -> tuple[list[list[str]], int]:
    """The lines on the samples, and the number of the line at which the table begins."""
    found: list[list[str]] = []
    with closing(read_rows(request.path, request.options, strict=False)) as rows:
        for line, cells in rows:
            if cells[0].startswith(_BEGIN):
                return found, line + 1
            if cells[0].startswith("!Sample_"):
                found.append(list(map(clean_name, cells)))
    raise InputError(f"{request.path} has no line {_BEGIN}: download the series matrix again")


def _described(lines: list[list[str]], size: int) -> dict[str, list[str]]:
    """A characteristic goes by its key: where samples lack some, a line mixes several."""
    found: dict[str, list[str]] = {}
    seen: Counter[str] = Counter()
    for tag, *cells in lines:
        title = tag.removeprefix("!Sample_")
        seen[title] += 1
        plain = title if seen[title] == 1 else f"{title}.{seen[title] - 1}"
        for place, cell in enumerate(cells[:size]):
            key, colon, value = cell.partition(":")
            if not (colon and title.startswith("characteristics")):
                key, value = plain, cell
            elif not title.endswith("ch1"):
                key = f"{key}:{title[-3:]}"
            if value := value.strip():
                column = found.setdefault(key.strip(), [""] * size)
                column[place] = f"{column[place]}; {value}" if column[place] else value
    return found


def read_geo(request: Request) -> Dataset:
    path, reading = request.path, request.options.reading
    request.say("a GEO series matrix.")
    lines, first_line = _preamble(request)
    sheet = read_sheet(path, request.options, lambda rows: 0, first_line, end=_END)
    if sheet.height == 1:
        raise InputError(
            f"{path} describes its samples but holds no values, as is usual for sequencing: "
            "download the table of counts among the series' supplementary files"
        )
    dataset = dataset_of(sheet, request, range(1, sheet.height), range(1, sheet.width))
    accessions = next((row[1:] for row in lines if row[0] == "!Sample_geo_accession"), None)
    order = list(filter(None, accessions or dataset.samples))
    if not set(dataset.samples) <= set(order):
        reading.say(path, "its table names other samples than its description, which is not used.")
        return dataset
    places = [order.index(name) for name in dataset.samples]
    annotations = [
        Annotation(path, title, [cells[place] for place in places])
        for title, cells in _described(lines, len(order)).items()
        if len(set(cells)) > 1 or title in request.wanted
    ]
    return replace(dataset, annotations=annotations)
