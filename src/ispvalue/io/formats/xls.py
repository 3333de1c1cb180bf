"""Excel workbooks before 2007."""

import io
from collections.abc import Iterator
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.files import check_size, magic
from ispvalue.io.formats.workbooks import as_shown, choose_sheet
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.delimited import Row


def is_xls(path: Path) -> bool:
    return magic(path).startswith(b"\xd0\xcf\x11\xe0")


def xls_rows(path: Path, options: ReadOptions) -> Iterator[Row]:
    import xlrd  # seldom needed

    check_size(path)
    try:
        content = path.read_bytes()
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
    except Exception as error:  # on a damaged file, xlrd raises all kinds
        raise InputError(
            f"{path} is no readable xls workbook ({error}); save it as xlsx, without a password"
        ) from None

    def holds_table(name: str) -> bool:
        return min(book.sheet_by_name(name).nrows, book.sheet_by_name(name).ncols) > 1

    def shown(cell: xlrd.sheet.Cell) -> str:
        value, style = cell.value, book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_NUMBER and value.is_integer():
            value = int(value)
        return as_shown(value, (style and style.format_str) or "")

    visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    sheet = book.sheet_by_name(choose_sheet(path, options, visible, holds_table))
    for number, row in enumerate(sheet.get_rows(), 1):
        yield number, list(map(shown, row))
