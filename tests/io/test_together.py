"""Wherever a replacement is cut short, the folder shows all the old files or all the new."""

import errno
import itertools
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from ispvalue.core.errors import InputError
from ispvalue.io.together import replace_together

pytestmark = pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
OLD = {"a.csv": "old a", "b.h5": "old b", "gone.html": "old page", "was/c.pdf": "old c"}
NEW = {"a.csv": "new a", "b.h5": "new b", "figures/d.png": "new d"}
CHANGE = dict.fromkeys(OLD) | NEW
STEPS = {"open", "os.rename", "os.link", "os.symlink", "os.mkdir", "os.remove", "os.rmdir"}


def shown(folder):
    return {name: (folder / name).read_text() for name in CHANGE if (folder / name).exists()}


def is_tidy(folder, files):
    wanted = {*files, *(os.path.dirname(name) for name in files)} - {""}
    found = {str(path.relative_to(folder)): path.is_symlink() for path in folder.rglob("*")}
    return found == dict.fromkeys(wanted, False)


def is_cut_short(folder, step, fault):
    """Replace in a child, which meets `fault` at that step among its calls to the file system."""
    if not (child := os.fork()):
        steps = itertools.count()
        events = STEPS - {"os.rmdir"} if fault is fill else STEPS
        sys.addaudithook(lambda event, _: event in events and next(steps) == step and fault())
        try:
            replace_together(folder, CHANGE)
        except InputError:
            os._exit(1)
        except BaseException:
            os._exit(2)
        os._exit(next(steps) > step)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status != 2
    return bool(status)


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def fill():
    raise OSError(errno.ENOSPC, "No space left on device")


def refuse(*arguments, **options):
    raise OSError(errno.EPERM, "Operation not permitted")


@pytest.mark.parametrize("fault", [kill, fill])
@pytest.mark.parametrize("lacking", [None, "link", "symlink"])
def test_a_fault_at_every_step(tmp_path, monkeypatch, fault, lacking):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    if lacking:
        monkeypatch.setattr(os, lacking, refuse)
    seen = []
    for step in itertools.count():
        replace_together(folder := tmp_path / str(step), OLD)
        if not is_cut_short(folder, step, fault):
            break
        left = shown(folder)
        if lacking == "symlink":  # some may be missing until the next run, but they never mix
            assert left.items() <= OLD.items() or left.items() <= NEW.items()
        else:
            assert left in (OLD, NEW)
        replace_together(folder, {})
        seen.append(shown(folder))
        assert seen[-1] in (OLD, NEW)
        assert left.items() <= seen[-1].items()
        assert is_tidy(folder, seen[-1])
    assert (shown(folder), is_tidy(folder, NEW)) == (NEW, True)
    assert min(seen.count(OLD), seen.count(NEW)) > len(CHANGE)


def test_runs_into_one_folder_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        sets = [dict.fromkeys(NEW, str(number)) for number in range(12)]
        list(pool.map(lambda files: replace_together(tmp_path, files), sets))
    assert shown(tmp_path) in sets
    assert is_tidy(tmp_path, NEW)


def test_a_folder_in_the_way_costs_no_file(tmp_path):
    replace_together(tmp_path, OLD)
    (tmp_path / "figures/d.png").mkdir(parents=True)
    with pytest.raises(InputError, match="Is a directory"):
        replace_together(tmp_path, CHANGE)
    assert {name: (tmp_path / name).read_text() for name in OLD} == OLD
