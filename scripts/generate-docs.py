"""Write the parts of the manual that follow from the code: the analyses' keys and the rule graph.

The graph needs Graphviz. A test checks that the keys are current.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

from ispvalue.analyses.registry import ANALYSES

ROOT = Path(__file__).parents[1]
START, END = "<!-- written by `make generated` -->\n", "<!-- end of what it writes -->\n"


def _row(option):
    default, meaning = option.default, option.help
    if option.required:
        shown = "required"
    elif default is None or callable(default):
        shown = ""
    else:
        shown = f"`{default if isinstance(default, str) else json.dumps(default)}`"
    if "enum" in option.schema:
        meaning += f" One of {', '.join(f'`{each}`' for each in option.schema['enum'])}."
    meaning = re.sub(r"([|*])", r"\\\1", meaning)
    return f"| `{option.name}` | {shown} | {meaning} |\n"


def _rows(analysis):
    options = analysis.settings.options().values()
    return [_row(each) for each in sorted(options, key=lambda o: (not o.argument, not o.required))]


def key_tables():
    tables = {kind: _rows(analysis) for kind, analysis in ANALYSES.items()}
    common = [row for row in tables["permute"] if all(row in rows for rows in tables.values())]
    own = {kind: [row for row in rows if row not in common] for kind, rows in tables.items()}
    return "".join(
        f"### {title}\n\n| Key | Default | Meaning |\n|---|---|---|\n{''.join(rows)}\n"
        for title, rows in {"All kinds": common, **own}.items()
    )


def rule_graph():
    """Of a chain of two analyses, beside two studies."""
    config = ["--configfile", "config/example.yaml", "--config", "replication=true"]
    config += ["studies=cauchy,gaussian", "results=unmade"]  # so that every rule has work
    targets = ["unmade/analyses/pathways/report.html", "unmade/paper/verified.txt"]
    command = [sys.executable, "-m", "ispvalue", "run", *config, "--rulegraph", "--", *targets]
    graph = subprocess.check_output(command, cwd=ROOT, text=True)
    graph = re.sub(r'color = "[\d. ]+"', 'color = "#0072B2"', graph)
    graph = subprocess.check_output(["tred"], input=graph, text=True)  # without implied arrows
    return subprocess.check_output(["dot", "-Tsvg", "-Gbgcolor=white"], input=graph, text=True)


if __name__ == "__main__":
    manual = ROOT / "config/README.md"
    text = manual.read_text(encoding="utf-8")
    before, after = text[: text.index(START)], text[text.index(END) :]
    manual.write_text(before + START + key_tables() + after, encoding="utf-8")
    (ROOT / "docs/rules.svg").write_text(rule_graph(), encoding="utf-8")
