import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from truth import ROOT
from workflows import call, small_disk

from ispvalue.core.streams import uniform

IMPORT = [sys.executable, "-c", "import ispvalue.core.streams"]
DRAW = "from ispvalue.core.streams import np, uniform; print(uniform(np.uint64(1), 2))"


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
    places["XDG_CACHE_HOME"] = places["NUMBA_CACHE_DIR"]
    subprocess.run(IMPORT, env=os.environ | places, check=True)
    assert os.listdir(tmp_path) == ["file"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as two users")
@pytest.mark.parametrize("mode", [0o755, 0o777, 0o1777])
def test_a_second_user_of_a_shared_cache_gets_a_folder_of_their_own(mode):
    # The user changes after Python and Numba are loaded, which only root may be able to read.
    second = (
        "import os, numba, ispvalue.core.compiling as c, ispvalue.core.streams as s;"
        "numba.njit(lambda: 0.5)(); os.seteuid(54321); c._module_folder.cache_clear();"
        "c.kernel(s.random_bits.py_func)(s.np.uint64(1), 2)"
    )
    with tempfile.TemporaryDirectory() as name:
        top, shared, home = Path(name), Path(name, "shared"), Path(name, "home")
        shutil.copytree(ROOT / "src", top / "src", ignore=shutil.ignore_patterns("__pycache__"))
        for folder, rights in ((top, 0o755), (shared, mode), (home, 0o777)):
            folder.mkdir(exist_ok=True)
            folder.chmod(rights)
        places = {"NUMBA_CACHE_DIR": shared, "XDG_CACHE_HOME": home, "PYTHONPATH": top / "src"}
        for code in (DRAW, second):
            call([sys.executable, "-c", code], top, environment=places)
        owners = [file.stat().st_uid for file in top.rglob("*random_bits*.nbi")]
        assert sorted(owners) == [0, 54321]
        assert any(home.iterdir()) == (mode == 0o755)


def test_a_cache_on_a_full_disk_costs_only_time(tmp_path):
    command = small_disk("disk", 4, [sys.executable, "-c", DRAW])
    output = call(command, tmp_path, environment={"NUMBA_CACHE_DIR": "disk"})
    assert float(output) == uniform(np.uint64(1), 2)


def test_kernels_ignore_numba_disable_jit_and_the_users_own_code_does_not(tmp_path):
    code = (
        "import numba, numpy as np; from ispvalue.core.vector import logistic_pair;"
        "print(logistic_pair(np.log(3))[0], numba.njit(f := lambda: 0) is f)"
    )
    settings = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": tmp_path}
    chance, is_plain = call([sys.executable, "-c", code], tmp_path, environment=settings).split()
    assert (float(chance), is_plain) == (pytest.approx(0.75), "True")
