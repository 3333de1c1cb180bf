"""A plan is a task with the files that the Snakefile's rules read and write for it."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ispvalue.analyses.registry import ANALYSES
from ispvalue.checks.registry import STUDIES
from ispvalue.core.errors import InputError
from ispvalue.pipeline.task import Stamp, Task
from ispvalue.recipes.options import STAGES, Stage

Config = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    name: str  # with which its rules' names start
    task: Task
    folder: str
    chunks: int
    data: str
    sample: str  # with the wildcard {chunk}
    summary: str
    page: str
    exhibits: tuple[str, ...]  # tables and figures
    unmade: tuple[str, ...] = ()  # inputs that other rules make

    @property
    def samples(self) -> list[str]:
        return [self.sample.replace("{chunk}", str(index)) for index in range(self.chunks)]

    @property
    def results(self) -> list[str]:
        return [self.summary, *self.exhibits, self.page]

    def stamp_file(self, stage: Stage) -> str:
        return f"{self.folder}/stamps/{self.name}_{stage}.json"

    def log(self, job: str) -> str:
        return f"{self.folder}/logs/{self.name}_{job}.log"

    def stamp(self, stage: Stage) -> Stamp:
        stamp = self.task.stamp(stage)
        if stage == "sample":
            stamp["config"]["chunks"] = self.chunks
        return stamp


def replication_folder(config: Config) -> str:
    return f"{config['results']}/{config['name']}"


def _study_plan(name: str, config: Config) -> Plan:
    folder, study = replication_folder(config), STUDIES[name]
    shared = {key: config[key] for key in ("seed", *study.settings.files())}
    return Plan(
        name,
        Task.of(study, config[name] | shared),
        folder,
        config["chunks"],
        data=f"{folder}/data/{name}.h5",
        sample=f"{folder}/samples/{name}/{{chunk}}.h5",
        summary=f"{folder}/summary/{name}.h5",
        page=f"{folder}/sections/{name}.html",
        exhibits=(
            *(f"{folder}/tables/{t}.{kind}" for t in study.tables for kind in ("csv", "md", "tex")),
            *(f"{folder}/figures/{f}.{kind}" for f in study.figures for kind in ("pdf", "png")),
        ),
    )


def _analysis_folder(name: str, config: Config) -> str:
    return f"{config['results']}/analyses/{name}"


def _upstream(value: Any, config: Config) -> tuple[str, str] | None:
    """The analysis and its file, if an input is {analysis: name} or the path of its results."""
    if isinstance(value, dict):
        if value["analysis"] not in config["analyses"]:
            raise InputError(
                f"an input is the analysis {value['analysis']!r}, but the config has only "
                f"{', '.join(config['analyses'])}"
            )
        return value["analysis"], "results.csv"
    path = Path(value).resolve()
    for name in config["analyses"] if path.name in ("results.csv", "results.h5") else ():
        if path.parent == Path(_analysis_folder(name, config)).resolve():
            return name, path.name
    return None


def _analysis_plan(name: str, config: Config, waiting: tuple[str, ...] = ()) -> Plan:
    if name in waiting:
        raise InputError(f"analyses take each other's results: {' < '.join([*waiting, name])}")
    given, folder = dict(config["analyses"][name]), _analysis_folder(name, config)
    analysis, unmade = ANALYSES[given.pop("kind")], {}
    for key in filter(given.get, analysis.settings.files()):
        if upstream := _upstream(given[key], config):
            source = _analysis_plan(upstream[0], config, (*waiting, name))
            stamp = json.dumps(source.stamp("summary"), sort_keys=True)
            given[key] = f"{source.folder}/{upstream[1]}"
            unmade[key] = f"{upstream[0]} ({hashlib.sha256(stamp.encode()).hexdigest()[:12]})"
    return Plan(
        f"analysis_{name}",
        Task.of(analysis, given, unmade),
        folder,
        config["chunks"],
        data=f"{folder}/data.h5",
        sample=f"{folder}/samples/{{chunk}}.h5",
        summary=f"{folder}/results.h5",
        page=f"{folder}/report.html",
        exhibits=(f"{folder}/results.csv",),
        unmade=tuple(str(Path(given[key])) for key in unmade),
    )


def make_plans(config: Config) -> tuple[list[Plan], list[Plan]]:
    """The studies and the analyses that a resolved config asks for."""
    chosen = config["studies"] if config["replication"] else []
    studies = [_study_plan(name, config) for name in STUDIES if name in chosen]
    analyses = [_analysis_plan(name, config) for name in config["analyses"]]
    for plan in studies + analyses:
        for path in plan.task.input_files():
            if {"{", "}"} & set(path):
                raise InputError(f"Snakemake takes the braces in {path} for a wildcard: rename it")
            if not Path(path).exists() and path not in plan.unmade:
                raise InputError(
                    f"{path}, an input of {plan.name}, does not exist. Paths are relative to the "
                    "folder in which the workflow runs."
                )
    return studies, analyses


def replication_targets(config: Config) -> list[str]:
    """Beside those of its studies."""
    names = ["verification.csv", "report.html", "verified.txt"]
    if "rasch" in config["studies"] and not config["nu_file"]:
        names.append("data/nu.csv")
    return [f"{replication_folder(config)}/{name}" for name in names if config["replication"]]


def replication_files(config: Config, studies: list[Plan]) -> list[str]:
    """All but the logs, which hold the paths of the machine."""
    folder = replication_folder(config)
    files = [f"{folder}/stamps/{name}.json" for name in ("covariates", "verify")]
    for plan in studies:
        files += [*map(plan.stamp_file, STAGES), plan.data, *plan.samples, *plan.results]
    return files + replication_targets(config)
