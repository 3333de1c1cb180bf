"""The HDF5 files that hold every stage. docs/hdf5.md describes the format.

A record is a nested dict of arrays, numbers and text. Each file carries the settings and the code
that made it, and its user block holds a checksum of the rest, so that a damaged file is refused
before the HDF5 library sees it.
"""

import hashlib
import io
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.atomic import replacing

FORMAT_VERSION = 1
_USER_BLOCK = 512
_MEND = "Delete it and run again; only what depends on it is redone."

Record = dict[str, Any]


def _user_block(digest: str) -> bytes:
    return f"ispvalue sha256 {digest}\n".encode().ljust(_USER_BLOCK, b"\0")


def _write_group(group: h5py.Group, record: Record) -> None:
    for name, value in record.items():
        if isinstance(value, dict):
            _write_group(group.create_group(name, track_order=True), value)
        elif isinstance(value, str | list) or np.asarray(value).dtype.kind in "OU":
            group.create_dataset(name, data=np.array(value, object), dtype=h5py.string_dtype())
        else:
            group.create_dataset(name, data=value)


def _read_group(group: h5py.Group) -> Record:
    record = {}
    for name, item in group.items():
        if isinstance(item, h5py.Group):
            record[name] = _read_group(item)
        elif h5py.check_string_dtype(item.dtype):
            record[name] = item.asstr()[()]
        else:
            record[name] = item[()] if item.shape else item[()].item()
    return record


def save(path: Path | str, record: Record, stamp: dict[str, Any]) -> None:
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
    content = image.getbuffer()[_USER_BLOCK:]
    with replacing(path) as output:
        output.write(_user_block(hashlib.sha256(content).hexdigest()))
        output.write(content)


def load(path: Path | str, stamp: dict[str, Any] | None = None) -> Record:
    """Read a whole file, after checking that it is intact and, given `stamp`, not stale."""
    with open(path, "rb") as raw:
        if raw.read(_USER_BLOCK) != _user_block(hashlib.file_digest(raw, "sha256").hexdigest()):
            raise InputError(f"{path} is cut short, damaged or edited. {_MEND}")
        with h5py.File(raw, "r") as file:
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this ispvalue reads up to "
                    f"{FORMAT_VERSION}. Upgrade ispvalue."
                )
            found = {name: file.attrs[name] for name in ("stage", "code_digest")}
            found["config"] = json.loads(file.attrs["config"])
            if stamp is not None and found != stamp:
                raise InputError(f"{path} was made with other settings or code. {_MEND}")
            return _read_group(file)
