"""A digest of just the source that a function uses, so that a change reruns what it affects.

It follows names through the package's definitions and imports, without running them.
"""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ispvalue.recipes.deferred import origin

PACKAGE = Path(__file__).parents[1]
_EVERYTHING = "*"

Reference = tuple[str, str]  # a module and a name in it


class _Definition(NamedTuple):
    sources: list[str]
    uses: set[Reference]


def _source_path(module: str) -> Path:
    path = PACKAGE.parent.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _imported(node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, Reference]]:
    """The names that it binds to the package's own code. Ruff bans relative imports."""
    module = getattr(node, "module", None)
    for alias in node.names:
        whole = f"{module}.{alias.name}" if module else alias.name
        if whole.startswith(f"{PACKAGE.name}."):
            part = module and not _source_path(whole).exists()
            reference = (module or "", alias.name) if part else (whole, _EVERYTHING)
            yield alias.asname or alias.name.split(".")[0], reference


def _read_statement(module: str, node: ast.stmt) -> tuple[set[str], set[Reference]]:
    """The names that a top-level statement binds or changes, and those that it uses."""
    bound, used = set(), set()
    for inner in ast.walk(node):
        if type(inner) is ast.Name:
            used.add((module, inner.id))
            if type(inner.ctx) is ast.Store:
                bound.add(inner.id)
            elif inner.id == "import_module":  # by a name that is known only at run time
                folder = _source_path(module).parent
                for path in folder.rglob("*.py"):
                    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
                    used.add((".".join(parts), _EVERYTHING))
        elif isinstance(inner, ast.Import | ast.ImportFrom):
            for name, reference in _imported(inner):
                bound.add(name)
                used.add(reference)
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}, used
    return bound or {name for _, name in used}, used


@cache
def _definitions(module: str) -> dict[str, _Definition]:
    text = _source_path(module).read_text(encoding="utf-8")
    lines = text.split("\n")
    definitions: dict[str, _Definition] = defaultdict(lambda: _Definition([], set()))
    for node in ast.parse(text).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name, reference in _imported(node):
                definitions[name].uses.add(reference)
            continue
        first = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
        bound, used = _read_statement(module, node)
        for name in bound:
            definitions[name].sources.append("\n".join(lines[first - 1 : node.end_lineno]))
            definitions[name].uses.update(used)
    return {**definitions, _EVERYTHING: _Definition([], {(module, name) for name in definitions})}


def code_digest(*functions: Callable[..., Any]) -> str:
    sources: dict[Reference, list[str]] = {}
    waiting = [(each.module, each.name) for each in map(origin, functions)]
    while waiting:
        module, name = reference = waiting.pop()
        if reference not in sources and name in _definitions(module):
            sources[reference], used = _definitions(module)[name]
            waiting += used
    texts = [text for reference in sorted(sources) for text in sources[reference]]
    if ("ispvalue.report.page", "_fill") in sources:
        templates = sorted(PACKAGE.glob("report/templates/*.*"))
        texts += [template.read_text(encoding="utf-8") for template in templates]
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]
