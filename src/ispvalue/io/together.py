"""Replace several files of a folder together or not at all.

No file system renames several files at once. So for a moment each becomes a symbolic link through
`current`, which leads to the old files. One rename turns `current` to the new ones, and these then
take the links' places. Wherever that is cut short, the folder shows all the old or all the new.
"""

import errno
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ispvalue.io.atomic import Content, unwritable, write_through

_WORK = ".results.partial"


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Two runs into one folder take turns, where a folder can be locked."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _made_room_for(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _settle(folder: Path) -> None:
    """Make plain files of whichever set is current, and remove the work."""
    work = folder / _WORK
    if not work.exists():
        return
    sides = [work / side for side in ("old", "new", "current")]
    names = {file.relative_to(side) for side in sides for file in side.rglob("*") if file.is_file()}
    kept = work / ("current" if (work / "current").exists() else "old")
    for name in sorted(names):
        path = folder / name
        is_ours = path.is_symlink() and _WORK in os.readlink(path)
        if (kept / name).exists() and (is_ours or not os.path.lexists(path)):
            os.replace(kept / name, _made_room_for(path))
        elif is_ours:
            path.unlink()
    for subfolder in {folder / name.parent for name in names} - {folder}:
        with suppress(OSError):  # it goes only if it is empty
            subfolder.rmdir()
    if (work / "old").exists():  # first: without `current`, what is left there would come back
        shutil.rmtree(work / "old")
    shutil.rmtree(work)


def _switch_by_links(folder: Path, names: list[str]) -> None:
    work = folder / _WORK
    for name in names:
        path = _made_room_for(folder / name)
        if path.exists():
            try:
                os.link(path.resolve(), _made_room_for(work / "old" / name))
            except OSError:
                shutil.copy2(path, work / "old" / name)
        route = os.path.relpath(work.resolve() / "current" / name, path.parent.resolve())
        os.symlink(route, work / "link")
        os.replace(work / "link", path)
    os.symlink("new", work / "link")
    os.replace(work / "link", work / "current")


def _switch(folder: Path, names: list[str]) -> None:
    work = folder / _WORK
    (work / "old").mkdir()
    try:
        os.symlink("old", work / "current", target_is_directory=True)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        # Without links, all the old files leave before the first new one comes.
        for name in names:
            if (folder / name).exists():
                os.replace(folder / name, _made_room_for(work / "old" / name))
        os.replace(work / "new", work / "current")
    else:
        _switch_by_links(folder, names)


def replace_together(
    folder: Path, files: Mapping[str, Content | None], ready: Callable[[], object] = lambda: None
) -> None:
    """`files` has relative paths, with None for those to remove.

    `ready` is called once all is on the disk, before anything is replaced.
    """
    place = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _alone_in(folder):
            _settle(folder)
            try:
                (folder / _WORK / "new").mkdir(parents=True)
                for name, content in files.items():
                    place = folder / name
                    if content is not None:
                        write_through(_made_room_for(folder / _WORK / "new" / name), content)
                place = folder
                ready()
                _switch(folder, [n for n in files if files[n] is not None or (folder / n).exists()])
            finally:
                _settle(folder)
    except OSError as error:
        raise unwritable(place, error) from None
