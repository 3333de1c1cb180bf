"""The library in other processes gives what it gives in this one."""

import sys

import pytest
from workflows import call

SCRIPT = """
import multiprocessing, sys, threading, time
import numpy as np
from ispvalue import jitter_test, permutation_test

def work(seed):
    x, y = np.random.default_rng(seed).normal(size=(2, 40, 3))
    return permutation_test(x + 1, y, n_resamples=200, rng=seed), jitter_test(
        {"a": x.ravel(), "b": y.ravel()}, n_resamples=200, rng=seed
    )

def compile_slowly():
    from numba.core.compiler_lock import global_compiler_lock
    with global_compiler_lock:
        started.set()
        time.sleep(0.3)

def in_workers(way):
    if way == "joblib":
        from joblib import Parallel, delayed
        return Parallel(2)(delayed(work)(seed) for seed in range(2))
    threading.Thread(target=compile_slowly).start()
    started.wait()
    with multiprocessing.get_context(way).Pool(2) as pool:
        return pool.map_async(work, range(2)).get(600)

if __name__ == "__main__":
    started = threading.Event()
    rounds = [in_workers(sys.argv[1]), [work(seed) for seed in range(2)]]
    if sys.argv[1] == "fork":  # again, now that the parent has run kernels and threads
        rounds.append(in_workers("fork"))
    for results in rounds:
        print([(first.pvalue.tolist(), second.pvalue.tolist()) for first, second in results])
"""


@pytest.mark.parametrize("way", ["fork", "spawn", "joblib"])
def test_workers(tmp_path, way):
    if way == "joblib":
        pytest.importorskip("joblib")
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "script.py", way]
    lines = call(command, tmp_path).splitlines()
    assert len(lines) > 1
    assert len(set(lines)) == 1
