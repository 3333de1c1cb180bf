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

Stamp = dict[str, Any]


def fingerprint(path: Path) -> str:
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
    fingerprints: dict[str, str]  # of each setting that names an input

    @classmethod
    def of(cls, recipe: Recipe, given: Values, unmade: Values | None = None) -> "Task":
        """`unmade` has the fingerprints of inputs that other tasks will write."""
        values, unmade = recipe.settings.values(given), unmade or {}
        files = [name for name in recipe.settings.files() if values[name] is not None]
        found = {name: unmade.get(name) or fingerprint(Path(values[name])) for name in files}
        return cls(recipe, values, found)

    @property
    def is_analysis(self) -> bool:
        return isinstance(self.recipe, Analysis)

    def settings(self, stage: Stage) -> Any:
        return self.recipe.settings(stage, **self.values)

    def config(self, stage: Stage) -> dict[str, Any]:
        """The values that the stage may use, with fingerprints in place of paths."""
        return self.recipe.settings.values(self.values, stage) | self.fingerprints

    def stamp(self, stage: Stage) -> Stamp:
        functions = [self.recipe.functions[each] for each in STAGES[: STAGES.index(stage) + 1]]
        if stage == "render":
            writer = "write_analysis" if self.is_analysis else "write_study"
            functions.append(DeferredFunction("ispvalue.pipeline.outputs", writer))
        return {
            "stage": f"{'analysis' if self.is_analysis else 'paper'}.{self.recipe.name}.{stage}",
            "config": self.config(stage),
            "code_digest": code_digest(*functions),
        }

    def input_files(self) -> list[str]:
        return [str(f) for name in self.fingerprints for f in files_of(Path(self.values[name]))]
