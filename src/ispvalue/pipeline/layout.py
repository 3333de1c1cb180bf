"""The files of a workflow run: what the Snakefile's rules read and write."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ispvalue.core.errors import InputError
from ispvalue.io.atomic import write_file
from ispvalue.pipeline.catalog import STAGES, STUDIES, Pipeline
from ispvalue.pipeline.digest import code_digest

_SOURCE = (
    *("CITATION.cff", "LICENSE", "Makefile", "README.md", "Snakefile", "pyproject.toml", ".ci"),
    *("benchmarks", "config", "docs", "envs", "examples", "scripts", "src", "tests", "workflow"),
)


@dataclass(frozen=True)
class Track:
    """One study or analysis on its way through the stages."""

    name: str
    pipeline: Pipeline
    folder: str
    chunks: int
    data: str
    sample: str  # with the wildcard {chunk}
    summary: str
    page: str
    exhibits: tuple[str, ...]  # tables and figures
    generated: tuple[str, ...] = ()  # inputs that other rules make

    @property
    def samples(self) -> list[str]:
        return [self.sample.replace("{chunk}", str(index)) for index in range(self.chunks)]

    @property
    def results(self) -> list[str]:
        return [self.summary, *self.exhibits, self.page]

    def stamp_file(self, stage: str) -> str:
        return f"{self.folder}/stamps/{self.name}_{stage}.json"

    def log(self, stage: str) -> str:
        return f"{self.folder}/logs/{self.name}_{stage}.log"

    @property
    def sources(self) -> list[str]:
        return [*self.generated, *self.pipeline.input_files()]

    def stamp(self, stage: str) -> dict[str, Any]:
        stamp = self.pipeline.stamp(stage)
        if stage == "sample":
            stamp["config"]["chunks"] = self.chunks
        return stamp


def _study_track(name: str, config: dict[str, Any]) -> Track:
    folder, study, pipeline = (
        replication_folder(config),
        STUDIES[name],
        Pipeline.of_study(name, config),
    )
    return Track(
        name,
        pipeline,
        folder,
        config["chunks"],
        data=f"{folder}/data/{name}.h5",
        sample=f"{folder}/samples/{name}/{{chunk}}.h5",
        summary=f"{folder}/summary/{name}.h5",
        generated=(f"{folder}/data/nu.csv",) if name == "rasch" and not config["nu_file"] else (),
        page=f"{folder}/sections/{name}.html",
        exhibits=(
            *(f"{folder}/tables/{t}.{kind}" for t in study.tables for kind in ("csv", "md", "tex")),
            *(f"{folder}/figures/{f}.{kind}" for f in study.figures for kind in ("pdf", "png")),
        ),
    )


def _analysis_track(name: str, config: dict[str, Any]) -> Track:
    settings = dict(config["analyses"][name])
    folder = f"{config['results']}/analyses/{name}"
    return Track(
        f"analysis_{name}",
        Pipeline.of_analysis(settings.pop("kind"), settings),
        folder,
        config["chunks"],
        data=f"{folder}/data.h5",
        sample=f"{folder}/samples/{{chunk}}.h5",
        summary=f"{folder}/results.h5",
        page=f"{folder}/report.html",
        exhibits=(f"{folder}/results.csv",),
    )


def replication_folder(config: dict[str, Any]) -> str:
    return f"{config['results']}/{config['name']}"


def plan_tracks(config: dict[str, Any]) -> tuple[list[Track], list[Track]]:
    """The studies and the analyses that a resolved config asks for."""
    studies = [
        _study_track(name, config)
        for name in STUDIES
        if config["replication"] and name in config["studies"]
    ]
    analyses = [_analysis_track(name, config) for name in config["analyses"]]
    for track in studies + analyses:
        for path in track.pipeline.input_files():
            if {"{", "}"} & set(path):
                raise InputError(f"Snakemake takes the braces in {path} for a wildcard: rename it")
            if not Path(path).exists():
                raise InputError(
                    f"{path}, an input of {track.name}, does not exist. Paths are relative to the "
                    "folder in which the workflow runs."
                )
    return studies, analyses


def verification_files(config: dict[str, Any]) -> list[str]:
    names = ("verification.csv", "report.html", "verified.txt") if config["replication"] else ()
    return [f"{replication_folder(config)}/{name}" for name in names]


def replication_files(config: dict[str, Any], studies: list[Track]) -> list[str]:
    """All but the logs, which hold the paths of the machine."""
    files = [
        f"{replication_folder(config)}/stamps/{name}.json" for name in ("covariates", "verify")
    ]
    for track in studies:
        files += [
            *map(track.stamp_file, STAGES),
            *track.generated,
            track.data,
            *track.samples,
            *track.results,
        ]
    return files + verification_files(config)


def source_files(root: Path) -> list[Path]:
    """What an archive takes from a checkout."""
    found = (file for name in _SOURCE for file in [root / name, *sorted((root / name).rglob("*"))])
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def write_stamps(config: dict[str, Any], tracks: list[Track]) -> None:
    """Keep a file for each rule that changes when, and only when, its settings or code do.

    As inputs, these trigger reruns even where Snakemake has lost its own records.
    """
    stamps = {track.stamp_file(stage): track.stamp(stage) for track in tracks for stage in STAGES}
    if config["replication"]:
        folder = f"{replication_folder(config)}/stamps"
        stamps[f"{folder}/covariates.json"] = {
            "seed": config["seed"],
            "code_digest": code_digest(("pipeline.replication", "write_covariates")),
        }
        stamps[f"{folder}/verify.json"] = {
            "studies": config["studies"],
            "code_digest": code_digest(("pipeline.replication", "write_verification")),
        }
    for path, stamp in stamps.items():
        content = json.dumps(stamp, indent=1, sort_keys=True).encode() + b"\n"
        if not Path(path).exists() or Path(path).read_bytes() != content:
            write_file(path, content)
