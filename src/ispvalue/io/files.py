"""The bytes of a file: its signature, its size and its compression."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

import numpy as np

from ispvalue.core.choices import MAX_FILE_BYTES
from ispvalue.core.errors import InputError
from ispvalue.io.formats.unread import refuse_folder


def magic(path: Path) -> bytes:
    """The file's first bytes, after checking that it can be read at all."""
    if path.is_fifo():
        raise InputError(f"{path} is a pipe, which can be read only once: save it to a file first")
    try:
        if path.is_dir():
            refuse_folder(path)
            raise InputError(f"{path} is a folder: name a file in it")
        with path.open("rb") as file:
            return file.read(8)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def check_size(path: Path, unpacked: int = 0) -> None:
    limit = f"the limit of {MAX_FILE_BYTES >> 30} GB; split it"
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than {limit}")
    if unpacked > MAX_FILE_BYTES:
        raise InputError(f"{path} unpacks to more than {limit}")


def check_cells(path: Path, cells: int, most_cells: int) -> None:
    if cells > most_cells:
        raise InputError(
            f"{path} has more than the limit of {most_cells:,} cells; use a smaller table"
        )


def _unpacked(path: Path) -> IO[bytes]:
    start = magic(path)
    check_size(path)
    if start.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.open(path))
    if re.match(rb"BZh\d1AY&", start):
        return bz2.open(path)
    return lzma.open(path) if start.startswith(b"\xfd7zXZ") else path.open("rb")


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    try:
        with _unpacked(path) as file:
            yield file
    except (EOFError, OSError, zlib.error, lzma.LZMAError):
        raise InputError(f"{path} is cut short or damaged; copy or compress it again") from None


def ends_its_line(path: Path) -> bool:
    with open_bytes(path) as file:
        file.seek(max(0, file.seek(0, 2) - 4))
        return file.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def is_array(path: Path) -> bool:
    return magic(path).startswith(b"\x93NUMPY")


def load_array(path: Path) -> np.ndarray:
    magic(path)
    check_size(path)
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OSError) as error:
        raise InputError(f"{path} is no plain NumPy array ({error}); save it again") from None
