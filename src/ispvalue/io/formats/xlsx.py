"""Excel workbooks since 2007."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO

from ispvalue.core.errors import InputError
from ispvalue.io.files import check_size, magic
from ispvalue.io.formats.unread import unread_archive
from ispvalue.io.formats.workbooks import as_shown, choose_sheet
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.delimited import Row

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, KeyError, OSError, EOFError, RuntimeError)


def is_zip(path: Path) -> bool:
    return magic(path).startswith(b"PK\x03\x04")


def _has_formulas(path: Path, file: IO[bytes]) -> bool:
    """Also refuses an archive that is no workbook, or too large."""
    with zipfile.ZipFile(file) as archive:
        members = archive.namelist()
        if not any(name.startswith("xl/") and "workbook" in name for name in members) or (
            "xl/workbook.bin" in members
        ):
            raise unread_archive(path, members)
        check_size(path, sum(item.file_size for item in archive.infolist()))
        sheets = (archive.read(name) for name in members if "worksheets/" in name)
        return any(re.search(rb"[<:]f[ >/]", sheet) for sheet in sheets)


def _rows(path: Path, file: IO[bytes], options: ReadOptions) -> Iterator[Row]:
    import openpyxl  # slow to import, and seldom needed

    def load(data_only: bool) -> openpyxl.Workbook:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        return book

    def holds_table(name: str) -> bool:
        rows = islice(book[name].iter_rows(values_only=True), 1000)
        return sum(sum(cell is not None for cell in row) > 1 for row in rows) > 1

    has_formulas, book = _has_formulas(path, file), load(data_only=True)
    visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    name = choose_sheet(path, options, visible, holds_table)
    formulas = load(data_only=False)[name].iter_rows() if has_formulas else iter(())
    width = 0
    for number, row in enumerate(book[name].iter_rows(), 1):
        for cell, formula in zip(row, next(formulas, ()), strict=False):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"{path}, sheet {name!r}, cell {formula.coordinate} holds a formula without a "
                    "stored value: open the workbook in a spreadsheet program, and save it again"
                )
        width = max(width, len(row))
        cells = [as_shown(cell.value, cell.number_format or "") for cell in row]
        yield number, cells + [""] * (width - len(row))


def xlsx_rows(path: Path, options: ReadOptions) -> Iterator[Row]:
    with path.open("rb") as file:
        try:
            yield from _rows(path, file, options)
        except (*ZIP_ERRORS, SyntaxError) as error:
            raise InputError(
                f"{path} is no readable xlsx workbook ({error}); save it again"
            ) from None
