"""The Makefile's targets on two cores."""

import tempfile

from benchmarks.commands import uncompiled
from benchmarks.measure import run_process, within


def make_targets(rng):
    """Each starts with nothing compiled and no results."""
    run_process(["make", "install"])
    for target, limit in (("quick", 60), ("test", 240), ("paper", 300)):
        with tempfile.TemporaryDirectory() as folder:
            # Always set, or make would pass on the ARGS of `make bench`.
            arguments = "ARGS=" if target == "test" else f"ARGS=--config results={folder}"
            seconds, _ = run_process(["make", target, arguments], env=uncompiled(folder))
        yield within(f"`make {target}`, compiling included", seconds, limit, "s")


BENCHMARKS = [make_targets]
