"""What each study and analysis runs, and which settings and code each of its stages depends on."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ispvalue.analysis.options import FILE, KINDS
from ispvalue.io.folders import files_of
from ispvalue.pipeline.digest import code_digest

STAGES = ("data", "sample", "summary", "render")
FUNCTIONS = dict(zip(STAGES, ("prepare", "sample", "summarise", "render"), strict=True))
_LARGEST_HASHED_FILE = 2**26


@dataclass(frozen=True)
class Study:
    sampling: tuple[str, ...]  # the settings that its data does not depend on
    tables: tuple[str, ...]
    figures: tuple[str, ...] = ()
    file: str | None = None  # the config key of a real input


STUDIES = {
    "cauchy": Study(("n_resamples",), ("cauchy", "cauchy_power")),
    "gaussian": Study(
        ("n_resamples", "draws", "draws_per_sample"), ("gaussian_mse",), ("gaussian_cdf",)
    ),
    "rasch": Study(("n_resamples",), ("rasch",), file="nu_file"),
    "table": Study(
        ("n_resamples", "direct_resamples", "cdf_replicates", "cdf_resamples"),
        ("table",),
        ("table_trajectory", "table_cdf"),
    ),
    "finch": Study(("n_resamples",), ("finch",), file="finch_file"),
    "recording": Study(("n_resamples", "extra_recordings"), ("recording",), file="recording_file"),
    "calibration": Study(("replicates", "n_resamples"), ("calibration",), ("calibration",)),
}


def _fingerprint(path: Path) -> str:
    """Tells inputs apart without saying where they are.

    A large file counts by its size alone: Snakemake notices other edits by their date.
    """
    digest = hashlib.sha256()
    for file in filter(Path.is_file, files_of(path)):
        size = file.stat().st_size
        digest.update(f"{file.name} {size}".encode(errors="replace"))
        if size <= _LARGEST_HASHED_FILE:
            digest.update(file.read_bytes())
    name = path.absolute().name.encode(errors="replace").decode()
    return f"{name} ({digest.hexdigest()[:12]})"


@dataclass(frozen=True)
class Pipeline:
    """A study or an analysis, with all its settings."""

    module: str
    renderer: str
    settings: dict[str, Any]
    first_use: dict[str, str]  # the stage from which on a setting matters; by default "data"
    inputs: dict[str, str]  # the fingerprint of each setting that is a user's file

    @classmethod
    def of_analysis(cls, kind: str, settings: dict[str, Any]) -> "Pipeline":
        options = KINDS[kind].options
        settings = {option.name: option.default for option in options} | settings
        decision = "sample" if settings.get("screen") else "summary"
        first_use = {each.name: each.stage.replace("decision", decision) for each in options}
        files = [option.name for option in options if option.schema == FILE]
        inputs = {name: _fingerprint(Path(settings[name])) for name in files}
        return cls(f"analysis.{kind}", f"report.{kind}", settings, first_use, inputs)

    @classmethod
    def of_study(cls, name: str, config: dict[str, Any]) -> "Pipeline":
        study = STUDIES[name]
        settings, inputs = {**config[name], "seed": config["seed"]}, {}
        if study.file:
            settings[study.file] = path = config[study.file]
            inputs = {study.file: _fingerprint(Path(path))} if path else {}
        first_use = dict.fromkeys(study.sampling, "sample")
        return cls(f"paper.{name}", f"paper.render.{name}", settings, first_use, inputs)

    def settings_for(self, stage: str) -> dict[str, Any]:
        """A stage sees no other settings, so it cannot depend on one unnoticed."""
        reached = STAGES[: STAGES.index(stage) + 1]
        return {k: v for k, v in self.settings.items() if self.first_use.get(k, "data") in reached}

    def function(self, stage: str) -> tuple[str, str]:
        return self.renderer if stage == "render" else self.module, FUNCTIONS[stage]

    def stamp(self, stage: str) -> dict[str, Any]:
        """All that the stage's output depends on."""
        functions = [self.function(each) for each in STAGES[: STAGES.index(stage) + 1]]
        if stage == "render":
            kind = self.module.split(".")[0]
            functions.append(("pipeline.outputs", f"write_{kind}"))
        config = self.settings_for(stage) | self.inputs
        return {
            "stage": f"{self.module}.{stage}",
            "config": config,
            "code_digest": code_digest(*functions),
        }

    def input_files(self) -> list[str]:
        return [str(file) for name in self.inputs for file in files_of(Path(self.settings[name]))]
