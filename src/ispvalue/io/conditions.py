"""The conditions of --where."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.reading import listed


@dataclass(frozen=True)
class Condition:
    title: str
    values: tuple[str, ...]
    negated: bool

    def __str__(self) -> str:
        return f"{self.title} {'is not' if self.negated else 'is'} {' or '.join(self.values)}"

    def holds(self, path: Path, cells: Sequence[str]) -> np.ndarray:
        """A value with commas is a list, unless it is one of the cells."""
        found, chosen = set(cells), set()
        for value in self.values:
            for part in [value] if value in found else map(str.strip, value.split(",")):
                equal = {cell for cell in found if cell == part or _same_number(cell, part)}
                if not equal:
                    raise InputError(
                        f"{path}: {self.title!r} is never {part!r}, but "
                        f"{listed(sorted(found), 20)}. Correct --where."
                    )
                chosen |= equal
        return np.array([cell in chosen for cell in cells]) != self.negated


def _same_number(cell: str, value: str) -> bool:
    with suppress(ValueError):
        return float(cell) == float(value)
    return False


def conditions(where: Sequence[str]) -> tuple[Condition, ...]:
    """Several values for one column are alternatives."""
    values: dict[tuple[str, bool], list[str]] = {}
    for text in where:
        if not (found := re.fullmatch(r"(.+?)(!=|==?)(.*)", text)):
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {text!r}")
        values.setdefault((found[1].strip(), found[2] == "!="), []).append(found[3].strip())
    return tuple(
        Condition(title, tuple(each), negated) for (title, negated), each in values.items()
    )
