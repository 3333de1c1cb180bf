"""The rows of a file as text, whatever its encoding, separator, compression or format."""

import codecs
import csv
import datetime
import gzip
import io
import itertools
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ispvalue.core.choices import MAX_FILE_BYTES
from ispvalue.core.errors import InputError, warn
from ispvalue.io.reading import ReadOptions

Row = tuple[int, list[str]]  # the line's number, and its cells

_SNIFFED_LINES = 200
_LONGEST_LINE = 2**28
_SEPARATORS = "\t;,| "
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def magic(path: Path) -> bytes:
    """The file's first bytes, after checking that it can be read at all."""
    if path.is_fifo():
        raise InputError(f"{path} is a pipe, which can be read only once: save it to a file first")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {MAX_FILE_BYTES >> 30} GB; split it"
            )
        with path.open("rb") as file:
            return file.read(8)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def load_array(path: Path) -> np.ndarray:
    magic(path)
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OSError) as error:
        raise InputError(f"{path} is no plain NumPy array ({error}); save it again") from None


def is_array(path: Path) -> bool:
    return magic(path).startswith(b"\x93NUMPY")


def _open_bytes(path: Path) -> Any:
    return gzip.open(path) if magic(path).startswith(b"\x1f\x8b") else path.open("rb")


def _encoding(path: Path, chosen: str | None) -> str:
    with _open_bytes(path) as file:
        block = file.read(2**20)
        for mark, name in _BYTE_ORDER_MARKS.items():
            if block.startswith(mark):
                return name
        if chosen:
            return chosen
        if block[:200].count(0) * 3 > len(block[:200]):
            return "utf-16-le" if block[1:200:2].count(0) > block[:200:2].count(0) else "utf-16-be"
        if 0 in block:
            raise InputError(f"{path} is not a text, xlsx or npy table; save it as CSV")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block and file.tell() <= MAX_FILE_BYTES:
                decoder.decode(block)
                block = file.read(2**20)
        except UnicodeDecodeError:
            warn(
                f"{path.name} is not UTF-8 and was read as Windows-1252. If names look wrong, "
                "set the encoding option.",
            )
            return "cp1252"
        if block:
            raise InputError(f"{path} unpacks to more than {MAX_FILE_BYTES >> 30} GB; split it")
    return "utf-8"


def _lines(path: Path, text: IO[str]) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE or "\0" in line:
            raise InputError(f"{path}, line {number} is not text or is too long; save it again")
        yield line


def _split(lines: Iterable[str], separator: str, strict: bool) -> Any:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    elif strict:
        lines = (
            re.sub(r'" +(\r?\n?)$', r'"\1', line) if '" ' in line[-12:] else line for line in lines
        )
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _sniff(lines: list[str], candidates: str) -> str:
    """The separator that splits the most lines alike. Early lines may be titles: they abstain."""
    filled = [line[:100_000] for line in lines if line.strip(_SEPARATORS + "\r\n")]
    voters = filled[len(filled) // 2 :]

    def agreement(separator: str) -> int:
        rows = [row for row in _split(voters, separator, False) if sum(map(bool, row)) > 1]
        return max(Counter(map(len, rows)).values(), default=0)

    return max(candidates, key=agreement)


def _text_rows(path: Path, encoding: str | None, one_column: bool) -> Iterator[Row]:
    encoding = _encoding(path, encoding)
    with _open_bytes(path) as file, io.TextIOWrapper(file, encoding, newline="") as text:
        lines = _lines(path, text)
        head = list(itertools.islice(lines, _SNIFFED_LINES))
        if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):
            separator, head[0] = declared[1], "\n"
        else:
            # In a column of numbers, a comma is a decimal mark.
            separator = _sniff(head, "\t;" if one_column and len(head) > 2 else _SEPARATORS)
        reader, line = _split(itertools.chain(head, lines), separator, True), 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}, line {line}: {error}. Check its quotation marks.") from None


def _as_shown(cell: Any) -> str:
    """A spreadsheet stores the names 007 and 1-Mar as a number and a date with a format."""
    value = cell.value
    if isinstance(value, datetime.datetime) and cell.number_format in ("d-mmm", "d\\-mmm"):
        return f"{value.day}-{value:%b}"
    if isinstance(value, int) and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)


def _choose_sheet(path: Path, book: Any, wanted: str | None) -> Any:
    sheets = book.worksheets
    if len(sheets) == 1:
        return sheets[0]
    if wanted in book.sheetnames:
        return book[wanted]
    tables = [sheet for sheet in sheets if min(sheet.max_row or 2, sheet.max_column or 2) > 1]
    if wanted is not None or len(tables) != 1:
        raise InputError(f"{path} has the sheets {book.sheetnames}: name one with its sheet option")
    return tables[0]


def _workbook_rows(path: Path, wanted: str | None) -> Iterator[Row]:
    import openpyxl  # slow to import, and seldom needed

    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(item.file_size for item in archive.infolist()) > MAX_FILE_BYTES:
                    raise InputError(
                        f"{path} unpacks to more than {MAX_FILE_BYTES >> 30} GB; split it"
                    )
            sheet = _choose_sheet(
                path, openpyxl.load_workbook(file, read_only=True, data_only=True), wanted
            )
            sheet.reset_dimensions()  # some programs state them wrongly
            width = 0
            for number, row in enumerate(sheet.iter_rows(), 1):
                width = max(width, len(row))
                yield number, [*map(_as_shown, row), *[""] * (width - len(row))]
        except (zipfile.BadZipFile, KeyError, SyntaxError, OSError) as error:
            raise InputError(
                f"{path} is no readable xlsx workbook ({error}); save it again"
            ) from None


def _array_rows(path: Path) -> Iterator[Row]:
    array = load_array(path)
    if array.ndim not in (1, 2):
        raise InputError(f"{path} has {array.ndim} dimensions; a table has two")
    if array.dtype.names:
        yield 0, list(array.dtype.names)
    for number, row in enumerate(array, 1):
        cells = row.tolist() if array.ndim == 2 or array.dtype.names else [row.item()]
        yield number, [cell.decode() if isinstance(cell, bytes) else str(cell) for cell in cells]


def read_rows(
    path: Path, options: ReadOptions, one_column: bool = False
) -> Generator[Row, None, None]:
    """The rows that hold anything. The format goes by the content, not by the file's name."""
    if is_array(path):
        rows = _array_rows(path)
    elif magic(path).startswith(b"PK\x03\x04"):
        rows = _workbook_rows(path, options.sheet)
    else:
        rows = _text_rows(path, options.encoding, one_column)
    try:
        yield from (row for row in rows if any(map(str.strip, row[1])))
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} cannot be decoded ({error}): set the encoding option") from None
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path} is cut short or damaged; copy or compress it again") from None
