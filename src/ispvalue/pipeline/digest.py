"""A digest of just the source that a function uses, so that a change reruns what it affects.

It follows names through the package's definitions and imports, without running them.
"""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from ispvalue.pipeline.memo import PACKAGE, known_digests
from ispvalue.recipes.deferred import origin

_EVERYTHING = "*"

Reference = tuple[str, str]  # a module and a name in it


@cache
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


def _bound_names(node: ast.stmt) -> set[str]:
    """A statement that binds none, such as a call, counts for all that it mentions."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.Import | ast.ImportFrom):
        return {name for name, _ in _imported(node)}
    names = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
    inner = (each for each in ast.walk(node) if isinstance(each, ast.Import | ast.ImportFrom))
    bound = {each.id for each in names if isinstance(each.ctx, ast.Store)}
    return bound.union(*map(_bound_names, inner)) or {each.id for each in names}


def _uses(module: str, node: ast.stmt) -> Iterator[Reference]:
    for inner in ast.walk(node):
        if type(inner) is ast.Name:
            yield module, inner.id
            if inner.id == "import_module":  # by a name that is known only at run time
                for path in _source_path(module).parent.rglob("*.py"):
                    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
                    yield ".".join(parts), _EVERYTHING
        elif type(inner) is ast.Import or type(inner) is ast.ImportFrom:
            yield from (reference for _, reference in _imported(inner))


@cache
def _statements(module: str) -> tuple[list[str], dict[str, list[ast.stmt]]]:
    """Its lines, and its top-level statements by the names that they bind."""
    text, statements = _source_path(module).read_text(encoding="utf-8"), defaultdict(list)
    for node in ast.parse(text).body:
        for name in _bound_names(node):
            statements[name].append(node)
    return text.split("\n"), dict(statements)


@cache
def _definition(module: str, name: str) -> tuple[list[str], set[Reference]]:
    """Its source, and what that refers to."""
    lines, statements = _statements(module)
    if name == _EVERYTHING:
        return [], {(module, each) for each in statements}
    sources, uses = [], set[Reference]()
    for node in statements.get(name, ()):
        if isinstance(node, ast.Import | ast.ImportFrom):
            uses.update(reference for bound, reference in _imported(node) if bound == name)
        else:
            first = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
            sources.append("\n".join(lines[first - 1 : node.end_lineno]))
            uses.update(_uses(module, node))
    return sources, uses


def _digest(waiting: list[Reference]) -> str:
    sources: dict[Reference, list[str]] = {}
    while waiting:
        if (reference := waiting.pop()) not in sources:
            sources[reference], used = _definition(*reference)
            waiting += used
    texts = [text for reference in sorted(sources) for text in sources[reference]]
    if any(module == "ispvalue.report.page" for module, _ in sources):
        templates = sorted(PACKAGE.glob("report/templates/*.*"))
        texts += [template.read_text(encoding="utf-8") for template in templates]
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]


def code_digest(*functions: Callable[..., Any]) -> str:
    references = [(each.module, each.name) for each in map(origin, functions)]
    known, key = known_digests(), " ".join(map(".".join, references))
    if key not in known:
        known[key] = _digest(references)
    return known[key]
