"""A task is a recipe with values for its settings. A stamp is all that one stage depends on."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ispvalue.io.folders import files_of
from ispvalue.pipeline.digest import code_digest
from ispvalue.recipes.deferred import DeferredFunction
from ispvalue.recipes.options import STAGES, Stage, Values
from ispvalue.recipes.recipe import Analysis, Recipe

LARGEST_HASHED_FILE = 2**26
STORE, TABLE, PAGE = "results.h5", "results.csv", "report.html"

Stamp = dict[str, Any]


def _fingerprint(path: Path) -> str:
    """Tells inputs apart without saying where they are. A large file counts by its size alone."""
    digest = hashlib.sha256()
    for file in filter(Path.is_file, files_of(path)):
        size = file.stat().st_size
        digest.update(f"{file.name} {size}".encode(errors="replace"))
        if size <= LARGEST_HASHED_FILE:
            digest.update(file.read_bytes())
    name = path.absolute().name.encode(errors="replace").decode()
    return f"{name} ({digest.hexdigest()[:12]})"


@dataclass(frozen=True)
class Task:
    recipe: Recipe
    values: dict[str, Any]

    @classmethod
    def of(cls, recipe: Recipe, given: Values) -> "Task":
        return cls(recipe, recipe.settings.values(given))

    @property
    def is_analysis(self) -> bool:
        return isinstance(self.recipe, Analysis)

    @property
    def inputs(self) -> dict[str, Path]:
        given = (name for name in self.recipe.settings.files() if self.values[name] is not None)
        return {name: Path(self.values[name]) for name in given}

    @property
    def figures(self) -> tuple[str, ...]:
        names = self.recipe.figures
        return names(self.settings("render")) if callable(names) else names

    def figure_files(self, name: str) -> dict[str, str]:
        """By format."""
        kinds = self.values["figures"] if self.is_analysis else ("pdf", "png")
        return {kind: f"figures/{name}.{kind}" for kind in kinds or ()}

    def fingerprints(self) -> dict[str, str]:
        return {name: _fingerprint(path) for name, path in self.inputs.items()}

    def settings(self, stage: Stage) -> Any:
        return self.recipe.settings(stage, **self.values)

    def config(self, stage: Stage, fingerprints: Values) -> dict[str, Any]:
        """The values that the stage may use, with fingerprints in place of paths."""
        return {**self.recipe.settings.values(self.values, stage), **fingerprints}

    def stamp(self, stage: Stage, fingerprints: Values) -> Stamp:
        functions = [self.recipe.functions[each] for each in STAGES[: STAGES.index(stage) + 1]]
        if stage == "render":
            module, name = (
                ("results", "rendered") if self.is_analysis else ("outputs", "write_study")
            )
            functions.append(DeferredFunction(f"ispvalue.pipeline.{module}", name))
        return {
            "stage": f"{'analysis' if self.is_analysis else 'paper'}.{self.recipe.name}.{stage}",
            "config": self.config(stage, fingerprints),
            "code_digest": code_digest(*functions),
        }
