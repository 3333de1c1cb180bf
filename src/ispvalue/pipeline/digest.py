"""A digest of just the source that a function uses, so that a change reruns what it affects.

It follows names through the package's top-level definitions and imports, without running them.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_PREFIX = f"{PACKAGE.name}."


def _bound_names(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name.split(".")[0] for alias in node.names]
    stored = (n for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
    return [name.id for name in stored]


def _source_path(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _definitions(module: str) -> dict[str, tuple[str, list[tuple[str, str]]]]:
    """For each top-level name: its source, and the (module, name) pairs that it refers to."""
    text = _source_path(module).read_text(encoding="utf-8")
    lines, definitions = text.split("\n"), {}
    for node in ast.parse(text).body:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(_PREFIX):
            origin = (node.module or "").removeprefix(_PREFIX)
            for alias in node.names:
                inner = f"{origin}.{alias.name}"
                whole = (
                    [(inner, name) for name in _definitions(inner)]
                    if _source_path(inner).exists()
                    else []
                )
                definitions[alias.asname or alias.name] = ("", whole or [(origin, alias.name)])
            continue
        first = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
        source = "\n".join(lines[first - 1 : node.end_lineno])
        used = [(module, each.id) for each in ast.walk(node) if isinstance(each, ast.Name)]
        definitions |= dict.fromkeys(_bound_names(node), (source, used))
    return definitions


def code_digest(*functions: tuple[str, str]) -> str:
    """Of functions given as (module within the package, name), and of all that they use."""
    sources: dict[tuple[str, str], str] = {}
    waiting = list(functions)
    while waiting:
        module, name = key = waiting.pop()
        if key not in sources and name in _definitions(module):
            sources[key], used = _definitions(module)[name]
            waiting += used
    digest = hashlib.sha256("\n".join(sources[key] for key in sorted(sources)).encode())
    if any(module == "report.page" for module, _ in sources):
        for template in sorted(PACKAGE.glob("report/templates/*.html")):
            digest.update(template.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]
