"""A folder with a file of times for each unit."""

import os
import re
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.folders import files_of
from ispvalue.io.formats.unread import refuse_folder
from ispvalue.io.reading import ReadOptions, counted
from ispvalue.io.spikes.columns import finite_times
from ispvalue.io.spikes.trains import Spikes, common_unit
from ispvalue.io.text.cells import read_rows
from ispvalue.io.text.numbers import NumberStyle
from ispvalue.io.text.tables import Table, clean_name, refuse_repeats


def _file_name(path: Path, options: ReadOptions) -> str:
    """Archives made on Windows carry names in a code page."""
    try:
        return os.fsencode(path.name).decode()
    except UnicodeDecodeError:
        encoding = options.encoding or "cp1252"
    try:
        name = os.fsencode(path.name).decode(encoding, "backslashreplace")
    except LookupError:
        raise InputError(f"{encoding!r} is no known encoding: correct --encoding") from None
    sentence = f"a file's name is not UTF-8, and was read in {encoding} as {name!r}."
    options.reading.say(path.parent, sentence, warning=options.encoding is None)
    return name


def _read_unit_file(path: Path, options: ReadOptions) -> tuple[np.ndarray, str]:
    """One column or one row of times, and the title above them."""
    rows = [
        (line, [c for c in cells if c.strip()]) for line, cells in read_rows(path, options, True)
    ]
    style = NumberStyle.infer((cell for _, cells in rows for cell in cells), options.decimal)
    titles = []
    while rows and re.match(r"#|[^\W\d]", rows[0][1][0].strip()) and style.is_text(rows[0][1][0]):
        titles.append(" ".join(rows.pop(0)[1]))
    if len(rows) > 1 and (wide := [line for line, cells in rows if len(cells) > 1]):
        raise InputError(f"{path}, line {wide[0]} has several columns: keep only the times")
    options.reading.leave_out(path, "line", titles[:-1], "above the times")
    lines = [line for line, cells in rows for _ in cells]
    cells = [cell for _, cells in rows for cell in cells]
    return finite_times(Table(path, rows, iter(()), style), lines, cells, "1"), "".join(titles[-1:])


def read_folder(folder: Path, options: ReadOptions) -> Spikes:
    listed_files = {path: _file_name(path, options) for path in sorted(folder.iterdir())}
    paths = [path for path in files_of(folder) if not options.ignores(listed_files[path])]
    if len(paths) < 2 or any(folder.glob("*.clu.*")):
        refuse_folder(folder)
    if not paths:
        raise InputError(
            f"{folder} holds neither spike_times.npy nor a .txt or .csv file for each unit: name "
            "a file or a folder in it"
        )
    names = [clean_name(Path(listed_files[path].removesuffix(".gz")).stem) for path in paths]
    refuse_repeats(folder, "units", names)
    options.reading.say(folder, f"a folder of {counted(len(paths), 'file')}, one for each unit.")
    others = [name for path, name in listed_files.items() if path not in paths]
    options.reading.leave_out(folder, "file", others, "taken for no unit")
    trains, titles = zip(*(_read_unit_file(path, options) for path in paths), strict=True)
    return Spikes(dict(zip(names, trains, strict=True)), common_unit(folder, sorted(set(titles))))
