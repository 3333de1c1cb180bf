"""The HDF5 files that hold every stage. docs/hdf5.md describes the format.

A record is a nested dict of arrays, sparse matrices, numbers and text. Each file carries the
settings and the code that made it, and its user block holds a checksum of the rest, so that a
damaged file is refused before the HDF5 library sees it.
"""

import hashlib
import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.atomic import write_file
from ispvalue.io.rows import SPARSE_MARK, StoredRows, write_sparse

FORMAT_VERSION = 1
_USER_BLOCK = 512
_SIGNATURE = b"ispvalue sha256 "
_LARGEST_ALWAYS_CHECKED = 2**26
_MEND = "Delete it and run again; only what depends on it is redone."

Record = dict[str, Any]


def _user_block(digest: str) -> bytes:
    return (_SIGNATURE + f"{digest}\n".encode()).ljust(_USER_BLOCK, b"\0")


def is_store(path: Path | str) -> bool:
    with open(path, "rb") as raw:
        return raw.read(len(_SIGNATURE)) == _SIGNATURE


def _escaped(name: str) -> str:
    """Names may come from users' files, and HDF5 takes them for paths."""
    return re.sub(r"[/\0]|%(?=[0-9A-Fa-f]{2})|^\.$", lambda mark: f"%{ord(mark[0]):02X}", name)


def _write_group(group: h5py.Group, record: Record) -> None:
    for name, value in zip(map(_escaped, record), record.values(), strict=True):
        if isinstance(value, dict):
            _write_group(group.create_group(name, track_order=True), value)
        elif hasattr(value, "tocsr"):
            write_sparse(group.create_group(name, track_order=True), value)
        elif isinstance(value, str | list) or np.asarray(value).dtype.kind in "OU":
            group.create_dataset(name, data=np.array(value, object), dtype=h5py.string_dtype())
        else:
            group.create_dataset(name, data=value)


def _read(item: h5py.Group | h5py.Dataset, whole: bool) -> Any:
    if isinstance(item, h5py.Group) and SPARSE_MARK not in item.attrs:
        return {unquote(name): _read(inner, whole) for name, inner in item.items()}
    if isinstance(item, h5py.Dataset) and h5py.check_string_dtype(item.dtype):
        return item.asstr()[()]
    if isinstance(item, h5py.Group) or item.ndim > 1:
        return StoredRows(item)[:] if whole else StoredRows(item)
    return item[()] if item.shape else item[()].item()


def file_image(record: Record, stamp: dict[str, Any]) -> memoryview:
    """`stamp` has the stage's name, config and code digest. Lists in `record` are lists of text."""
    # Built in memory: the HDF5 library does not survive a full disk.
    image = io.BytesIO()
    with h5py.File(image, "w", userblock_size=_USER_BLOCK, track_order=True) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["stage"] = stamp["stage"]
        file.attrs["config"] = json.dumps(stamp["config"], sort_keys=True)
        file.attrs["code_digest"] = stamp["code_digest"]
        if "seed" in stamp["config"]:
            file.attrs["seed"] = stamp["config"]["seed"]
        _write_group(file, record)
    content = image.getbuffer()
    content[:_USER_BLOCK] = _user_block(hashlib.sha256(content[_USER_BLOCK:]).hexdigest())
    return content


def save(path: Path | str, record: Record, stamp: dict[str, Any]) -> None:
    write_file(path, file_image(record, stamp))


def _check_intact(path: Path | str, raw: io.BufferedReader) -> None:
    raw.seek(0)
    block = raw.read(_USER_BLOCK)
    if block != _user_block(hashlib.file_digest(raw, "sha256").hexdigest()):
        raise InputError(f"{path} is cut short, damaged or edited. {_MEND}")


def _check_stamp(path: Path | str, file: h5py.File, stamp: dict[str, Any] | None) -> None:
    if (version := file.attrs["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this ispvalue reads up to "
            f"{FORMAT_VERSION}. Upgrade ispvalue."
        )
    found = {name: file.attrs[name] for name in ("stage", "code_digest")}
    found["config"] = json.loads(file.attrs["config"])
    if stamp is not None and found != stamp:
        raise InputError(f"{path} was made with other settings or code. {_MEND}")


def load(path: Path | str, stamp: dict[str, Any] | None = None) -> Record:
    """Read a whole file, after checking that it is intact and, given `stamp`, not stale."""
    with open(path, "rb") as raw:
        _check_intact(path, raw)
        with h5py.File(raw, "r") as file:
            _check_stamp(path, file, stamp)
            return _read(file, whole=True)


@contextmanager
def opened(path: Path | str, stamp: dict[str, Any]) -> Iterator[Record]:
    """As `load`, but matrices stay on the disk as `StoredRows`.

    The checksum would read all of a large file, so it is taken only if something goes wrong.
    Nothing made from such a file is a result until a later stage has loaded it.
    """
    with open(path, "rb") as raw:
        if Path(path).stat().st_size <= _LARGEST_ALWAYS_CHECKED:
            _check_intact(path, raw)
        try:
            with h5py.File(raw, "r") as file:
                _check_stamp(path, file, stamp)
                yield _read(file, whole=False)
        except Exception:
            _check_intact(path, raw)
            raise
