"""The rows of a file as text, whatever its format. That goes by the content, not by the name."""

from collections.abc import Generator
from contextlib import closing
from itertools import islice
from pathlib import Path

from ispvalue.io.files import is_array, load_array, magic
from ispvalue.io.formats.npy import array_rows
from ispvalue.io.formats.parquet import is_parquet, parquet_rows
from ispvalue.io.formats.xls import is_xls, xls_rows
from ispvalue.io.formats.xlsx import is_zip, xlsx_rows
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.delimited import Row, find_separator, text_rows

__all__ = ["Row", "first_rows", "is_array", "is_text", "load_array", "magic", "read_rows"]


def is_text(path: Path) -> bool:
    return not (is_array(path) or is_zip(path) or is_xls(path) or is_parquet(path))


def read_rows(
    path: Path,
    options: ReadOptions,
    one_column: bool = False,
    first_line: int = 1,
    strict: bool = True,
) -> Generator[Row, None, None]:
    """The rows that hold anything. `strict` refuses stray quotation marks."""
    if is_array(path):
        rows = array_rows(path)
    elif is_zip(path):
        rows = xlsx_rows(path, options)
    elif is_xls(path):
        rows = xls_rows(path, options)
    elif is_parquet(path):
        rows = parquet_rows(path)
    else:
        separator = find_separator(path, options, one_column, first_line)
        rows = text_rows(path, options, separator, first_line, strict)
    for line, cells in rows:
        if (line >= first_line or first_line == 1) and any(map(str.strip, cells)):
            yield line, cells


def first_rows(path: Path, options: ReadOptions, count: int) -> list[Row]:
    """Enough to recognise a format by."""
    with closing(read_rows(path, options, strict=False)) as rows:
        return list(islice(rows, count))
