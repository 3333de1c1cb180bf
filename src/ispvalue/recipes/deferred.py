"""Modules that are imported when one of their functions is first called.

`--help` and the Snakefile need every recipe but none of its code, and a job needs one stage's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class DeferredFunction:
    module: str
    name: str

    def load(self) -> Callable[..., Any]:
        return getattr(import_module(self.module), self.name)

    def __call__(self, *arguments: Any) -> Any:
        return self.load()(*arguments)


class DeferredModule:
    def __init__(self, name: str) -> None:
        self.__name = name

    def __getattr__(self, function: str) -> DeferredFunction:
        if function.startswith("_"):
            raise AttributeError(function)
        return DeferredFunction(self.__name, function)


def deferred(package: str, *modules: str) -> list[DeferredModule]:
    """Stands in, at run time, for `from package import modules`."""
    return [DeferredModule(f"{package}.{module}") for module in modules]


def origin(function: Callable[..., Any]) -> DeferredFunction:
    """Where a function is defined, whether or not it has been imported."""
    if isinstance(function, DeferredFunction):
        return function
    return DeferredFunction(function.__module__, function.__name__)
