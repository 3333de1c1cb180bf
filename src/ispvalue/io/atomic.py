"""Write a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ispvalue.core.errors import InputError

Content = str | bytes | memoryview


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} could not be written: {error.strerror}. Free some space or choose a folder "
        "that you can write to, then run again."
    )


@contextmanager
def _synced(path: Path) -> Iterator[BinaryIO]:
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path | str) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    path = Path(path)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _synced(partial) as file:
            yield file
        os.replace(partial, path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _encoded(content: Content) -> bytes | memoryview:
    return content.encode() if isinstance(content, str) else content


def write_file(path: Path | str, content: Content) -> None:
    with replacing(path) as file:
        file.write(_encoded(content))


def write_through(path: Path, content: Content) -> None:
    """In place and down to the disk, for a file that nobody reads yet."""
    with _synced(path) as file:
        file.write(_encoded(content))
