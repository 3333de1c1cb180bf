"""Every message names only flags that exist, and a reader's only those of its own commands."""

import ast
import re
from functools import cache

import pytest
from truth import ROOT

from ispvalue.cli.main import main

SOURCE = ROOT / "src"
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*[a-z]")
OTHER_PROGRAMS = re.compile(r"(biom convert|plink2|snakemake|pip install)( +-[\w-]+)+")
READERS = sorted(
    path.parent.name
    for path in SOURCE.glob("ispvalue/analyses/*/reading.py")
    if path.parent.name in main.commands
)


def flags_of(*commands):
    own = {name for each in commands for option in each.params for name in option.opts}
    return own | {"--help"}


@cache
def parsed(module):
    """Its definitions by name, and where the names that it imports come from."""
    path = SOURCE / module.replace(".", "/")
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    tree, defined, imported = ast.parse(path.read_text(encoding="utf-8")), {}, {}
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined[node.name] = node
        elif isinstance(node, ast.Assign):
            defined |= {each.id: node for each in node.targets if isinstance(each, ast.Name)}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ispvalue."):
            imported |= {each.asname or each.name: (node.module, each.name) for each in node.names}
    return defined, imported


def named_flags(tree):
    """In its texts, but for docstrings."""
    remarks = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    texts = (
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in remarks
    )
    return {flag for text in texts for flag in FLAG.findall(OTHER_PROGRAMS.sub("", text))}


def reached(module, name):
    """The definitions that this one names, directly or through others."""
    found, waiting = {}, [(module, name)]
    while waiting:
        module, name = key = waiting.pop()
        defined, imported = parsed(module)
        if name in imported:
            waiting.append(imported[name])
        elif name in defined and key not in found:
            found[key] = defined[name]
            names = (node.id for node in ast.walk(defined[name]) if isinstance(node, ast.Name))
            waiting += [(module, each) for each in names]
    return found


def test_every_flag_that_is_named_exists():
    known = flags_of(main, *main.commands.values())
    packages = ("analyses", "core", "io", "roles", "jitter", "margins", "permutation", "pipeline")
    named = {
        (path.name, flag)
        for package in packages
        for path in (SOURCE / "ispvalue" / package).rglob("*.py")
        for flag in named_flags(ast.parse(path.read_text(encoding="utf-8")))
    }
    assert len(named) > 100
    assert {each for each in named if each[1] not in known} == set()


@pytest.mark.parametrize("command", READERS)
def test_a_reader_names_only_the_flags_of_its_command(command):
    found = reached(f"ispvalue.analyses.{command}.reading", "read")
    named = {(*key, flag) for key, node in found.items() for flag in named_flags(node)}
    assert len(named) > 10
    assert {each for each in named if each[2] not in flags_of(main.commands[command])} == set()
