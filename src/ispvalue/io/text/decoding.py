"""The text of a file, whatever its encoding and compression."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO

from ispvalue.core.errors import InputError
from ispvalue.io.files import check_size, open_bytes
from ispvalue.io.formats.unread import refuse_by_signature
from ispvalue.io.reading import ReadOptions

LONGEST_LINE = 2**28
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@lru_cache(maxsize=4)
def _is_utf8(path: Path, start: bytes, version: tuple[int, int]) -> bool:
    """It reads the whole file. `start` and `version` keep the cache from going stale."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with open_bytes(path) as file:
        try:
            while block := file.read(2**20):
                if not block.isascii() or decoder.getstate()[0]:
                    decoder.decode(block)
                check_size(path, file.tell())
        except UnicodeDecodeError:
            return False
    return True


def _encoding(path: Path, options: ReadOptions) -> str:
    with open_bytes(path) as file:
        start = file.read(2**16)
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    refuse_by_signature(path, start)
    if options.encoding:
        return options.encoding
    if start[:200].count(0) * 3 > len(start[:200]):
        return "utf-16-le" if start[1:200:2].count(0) > start[:200:2].count(0) else "utf-16-be"
    if 0 in start:
        raise InputError(f"{path} is not a text, Excel, Parquet or npy table; save it as CSV")
    status = path.stat()
    if _is_utf8(path, start, (status.st_size, status.st_mtime_ns)):
        return "utf-8"
    sentence = "not UTF-8, so read as Windows-1252. If names look wrong, set --encoding."
    options.reading.say(path, sentence, warning=True)
    return "cp1252"


@contextmanager
def open_text(path: Path, options: ReadOptions, first_line: int = 1) -> Iterator[IO[str]]:
    encoding = _encoding(path, options)
    with open_bytes(path) as file:
        try:
            codecs.lookup(encoding)
        except LookupError:
            raise InputError(
                f"{path} cannot be decoded: --encoding {encoding} is unknown"
            ) from None
        try:
            with io.TextIOWrapper(file, encoding, newline="") as text:
                for _ in range(first_line - 1):
                    text.readline(LONGEST_LINE)
                yield text
        except UnicodeError as error:
            raise InputError(f"{path} cannot be decoded ({error}): set --encoding") from None


def lines_of(path: Path, text: IO[str], first_line: int = 1) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), first_line):
        if len(line) == LONGEST_LINE or "\0" in line:
            raise InputError(f"{path}, line {number} is not text or is too long; save it again")
        yield line
