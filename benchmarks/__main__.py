"""Run the groups named on the command line, or all, and write results/bench/table.md."""

import sys
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import RESULTS

GROUPS = (
    *("permutation", "stages", "accuracy", "markers", "tissue", "designs", "enrichment"),
    *("jitter", "margins", "pairs", "intervals", "reading", "scaling", "commands", "targets"),
)

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"There is no group {', '.join(unknown)}; choose among {', '.join(GROUPS)}.")
table = RESULTS / "table.md"
table.parent.mkdir(parents=True, exist_ok=True)
lines = ["| Work | ispvalue | Peer | Ratio | Target |", "|---|---|---|---|---|"]
for group in sys.argv[1:] or GROUPS:
    for benchmark in import_module(f"benchmarks.{group}").BENCHMARKS:
        with threadpool_limits(1):
            for row in benchmark(np.random.default_rng(0)):
                target = row.target if row.met else f"{row.target}, **missed**"
                lines.append(f"| {row.work} | {row.ours} | {row.peer} | {row.result} | {target} |")
                print(lines[-1], flush=True)
                table.write_text("\n".join(lines) + "\n", encoding="utf-8")
