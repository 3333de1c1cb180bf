"""MaxQuant's tables, such as proteinGroups.txt: several blocks with a column for each sample."""

import re
from dataclasses import replace

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.formats.columns import dataset_of, first_named
from ispvalue.io.names import pair_names
from ispvalue.io.reading import counted, listed
from ispvalue.io.text.loading import read_sheet
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.titles import find_title, plain

_SAMPLE_COLUMN = re.compile(
    (
        r"(LFQ intensity|Reporter intensity(?: corrected| count)?|Intensity|iBAQ(?! peptides)|Top3|"
        r"MS/MS count|Ratio [HM]/[LM](?: normalized)?"
        r"(?! (?:normalized|variability|count|iso |type))) (.+)"
    )
    .replace("/", " ")
    .replace(" ", r"[\W_]"),  # whatever R or pandas has put there
    re.IGNORECASE,
)
_NOT_AMOUNTS = ("reporter intensity count", "ms ms count")
_DECOYS = ("Reverse", "Decoy")
_SUSPECTS = ("Potential contaminant", "Contaminant", "Only identified by site")
_OWN_COLUMNS = ("Protein IDs", "Majority protein IDs", "Leading razor protein", "Leading proteins")


def is_maxquant(rows: list[list[str]]) -> bool:
    titles = rows[0]
    if not any(map(_SAMPLE_COLUMN.fullmatch, titles)):
        return False
    return _DECOYS[0] in titles or any(find_title(titles, own) is not None for own in _OWN_COLUMNS)


def _choose_block(titles: list[str], request: Request) -> tuple[str, dict[int, str]]:
    """Its name, and the samples' names by column: whole titles if the labels use those."""
    blocks: dict[str, dict[int, str]] = {}
    for place, title in enumerate(titles):
        if found := _SAMPLE_COLUMN.fullmatch(title):
            blocks.setdefault(found[1], {})[place] = found[2]
    known = {cell for row in request.labels.rows for cell in row} if request.labels else set()
    whole = {name: {place: titles[place] for place in block} for name, block in blocks.items()}
    named = [name for name, block in whole.items() if pair_names(block.values(), known)[0]]
    if request.layer:
        wanted = find_title(blocks, request.layer)
        fitting = [] if wanted is None else [list(blocks)[wanted]]
    else:
        amounts = [name for name in blocks if plain(name) not in _NOT_AMOUNTS]
        matched = [name for name in amounts if pair_names(blocks[name].values(), known)[0]]
        fitting = named or matched or amounts
    if len(fitting) != 1:
        raise InputError(
            f"{request.path} has columns for the samples in the blocks {listed(fitting or blocks)}"
            ": choose one with --layer"
        )
    (name,) = fitting
    if named and name not in named:  # the labels go by the titles of another block
        return name, {place: f"{named[0]} {short}" for place, short in blocks[name].items()}
    return name, (whole if named else blocks)[name]


def _kept_rows(sheet: Sheet, request: Request) -> list[int]:
    titles, names = sheet.row(0), sheet.column(first_named(sheet))
    out = {row for row, name in enumerate(names) if name.startswith("#!")}
    request.leave_out("row", [names[row] for row in sorted(out)], "notes of Perseus")
    for title in _DECOYS + _SUSPECTS:
        place = find_title(titles, title)
        marks = [] if place is None else sheet.column(place)
        spellings = {title, title if place is None else titles[place]}
        rows = {row for row, mark in enumerate(marks) if mark == "+"}
        if title == _DECOYS[0]:
            rows |= {row for row, name in enumerate(names) if name.startswith("REV__")}
        is_decoy = title in _DECOYS and not any(map(request.options.keeps, spellings))
        if is_decoy or any(map(request.options.ignores, spellings)):
            marked = f"marked {' or '.join(map(repr, sorted(spellings)))}"
            reason = f"decoys, {marked}" if is_decoy else marked
            request.leave_out("row", [names[row] for row in sorted(rows - out)], reason)
            out |= rows
        elif rows - out and title in _SUSPECTS:
            kept = counted(len(rows - out), "row")
            request.say(f"kept {kept} marked {title!r}. To leave them out, --ignore {title!r}.")
    return [row for row in range(1, sheet.height) if row not in out]


def read_maxquant(request: Request) -> Dataset:
    sheet = read_sheet(request.path, request.options, lambda rows: 0)
    titles = sheet.row(0)
    block, samples = _choose_block(titles, request)
    request.say(f"MaxQuant. The samples are the columns {block!r}.")
    dataset = dataset_of(sheet, request, _kept_rows(sheet, request), list(samples))
    if plain(block) not in _NOT_AMOUNTS and not request.options.keeps("0"):
        zeros = np.equal(dataset.values, 0)
        dataset.values[zeros] = np.nan
        count = counted(zeros.sum(), "value")
        request.say(f"0 is taken as missing ({count}). To test zeros, use --keep 0.")
    return replace(dataset, samples=list(samples.values()))
