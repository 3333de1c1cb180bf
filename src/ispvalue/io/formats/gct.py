"""GCT 1.2 and 1.3. The second line counts the features, the samples and the annotations of each."""

from dataclasses import replace

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.formats.columns import dataset_of
from ispvalue.io.text.cells import first_rows
from ispvalue.io.text.loading import read_sheet


def is_gct(rows: list[list[str]]) -> bool:
    return "".join(rows[0]).strip() in ("#1.2", "#1.3") and len(rows) > 2


def read_gct(request: Request) -> Dataset:
    path = request.path
    (_, version), (line, second) = first_rows(path, request.options, 2)
    sizes = " ".join(second).split()
    if len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        raise InputError(f"{path}, line {line} must give the numbers of rows and columns of a GCT")
    features, samples, *annotated = map(int, sizes)
    first_column, first_row = (1 + count for count in annotated or (1, 0))
    request.say(f"GCT {''.join(version).strip('# ')}.")
    sheet = read_sheet(path, request.options, lambda rows: 0, line + 1)
    found = sheet.height - first_row, sheet.width - first_column
    if found != (features, samples):
        raise InputError(
            f"{path}, line {line} states {features:,} features and {samples:,} samples, but there "
            f"are {found[0]:,} and {found[1]:,}. Copy the file again, or correct that line."
        )
    columns = range(first_column, sheet.width)

    def annotation(row: int) -> Annotation:
        cells = ["" if c == "-666" else c for c in sheet.annotation(row, columns)]  # CMap's NA
        return Annotation(path, sheet.cell(row, 0), cells)

    dataset = dataset_of(sheet, request, range(first_row, sheet.height), columns)
    return replace(dataset, annotations=list(map(annotation, range(1, first_row))))
