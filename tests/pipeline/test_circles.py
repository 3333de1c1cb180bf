"""No module imports itself through others, even inside a function or for type checking alone."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest
from truth import ROOT


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((f"{node.module}.{alias.name}", node.module) for alias in node.names)


def require_no_circle(sources):
    graph = {
        module: {whole if whole in sources else parent for whole, parent in imported_names(source)}
        for module, source in sources.items()
    }
    TopologicalSorter(graph).prepare()


def test_the_package_has_no_circle():
    sources = {}
    for path in (ROOT / "src").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT / "src").with_suffix("").parts)
        sources[module.removesuffix(".__init__")] = path.read_text(encoding="utf-8")
    require_no_circle(sources)


def test_a_circle_through_a_deferred_import_is_found():
    sources = {
        "study.recipe": "if TYPE_CHECKING:\n    from study import stages",
        "study.stages": "from study.recipe import Settings",
    }
    with pytest.raises(CycleError):
        require_no_circle(sources)
