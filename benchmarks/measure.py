"""Clocks, and the row that every benchmark reports."""

import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

RESULTS = Path("results/bench")


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool


def best_of(function, repeats=3):
    """The shortest time and the last result. With repeats, compiling is not the shortest."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_gigabytes():
    """From Linux's /proc: getrusage would include the peak of the process that started this one."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e9


def duration(seconds):
    for size, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")):
        if seconds >= size:
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
    return "0 s"


def versus(work, ours, peer_name, peer, target, our_note="", peer_note=""):
    return Row(
        work,
        ", ".join(filter(None, [duration(ours), our_note])),
        f"{peer_name}: " + ", ".join(filter(None, [duration(peer), peer_note])),
        f"{float(f'{peer / ours:.3g}'):,g}×",
        f"{target:,g}×",
        peer / ours >= target,
    )


def within(work, value, limit, unit):
    return Row(work, f"{value:.3g} {unit}", "", "", f"≤ {limit:g} {unit}", value <= limit)


def run_process(command, **options):
    """The seconds that a command takes, and its standard output."""
    options |= {"check": True, "text": True, "capture_output": True}
    seconds, done = best_of(lambda: subprocess.run(list(map(str, command)), **options), 1)
    return seconds, done.stdout


def run_workload(name, scale, threads):
    """In a process of its own: seconds, and the peak GB of the process and beyond its input."""
    command = [sys.executable, "-m", "benchmarks.workloads", name, scale, threads]
    _, output = run_process(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    return tuple(map(float, output.split()))
