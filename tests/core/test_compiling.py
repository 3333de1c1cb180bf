import os
import subprocess
import sys

IMPORT = [sys.executable, "-c", "import ispvalue.core.streams"]


def test_idle_and_replaced_caches_are_pruned_and_nothing_else(tmp_path):
    versions = [tmp_path / f"core.streams-{k:016x}" for k in range(4)]
    idle, foreign = tmp_path / f"jitter-{0:016x}", tmp_path / f"theirs-{0:016x}"
    for age, folder in enumerate([*versions, idle, foreign], 1):
        folder.mkdir()
        if folder != foreign:
            (folder / "lock").touch()
        os.utime(folder, (0, os.path.getmtime(folder) - (age if age < 5 else 99) * 86_400))
    subprocess.run(IMPORT, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True)
    assert [each.exists() for each in (*versions, idle, foreign)] == [1, 1, 0, 0, 0, 1]


def test_an_unwritable_cache_leaves_no_litter(tmp_path):
    (tmp_path / "file").touch()
    places = {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"), "TMPDIR": str(tmp_path)}
    subprocess.run(IMPORT, env=os.environ | places, check=True)
    assert os.listdir(tmp_path) == ["file"]
