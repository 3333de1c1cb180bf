"""A plan is a task with the files that the Snakefile's rules read and write for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ispvalue.analyses.registry import ANALYSES
from ispvalue.checks.registry import STUDIES
from ispvalue.core.errors import InputError
from ispvalue.io.folders import files_of
from ispvalue.pipeline.task import PAGE, STORE, TABLE, Stamp, Task
from ispvalue.recipes.options import STAGES, Stage, Values
from ispvalue.recipes.recipe import Recipe, Study

Config = dict[str, Any]
# From a path as a rule declares it to where it lies. They differ in a module with a prefix.
Locate = Callable[[str], str]


@dataclass(frozen=True)
class Plan:
    name: str  # with which its rules' names start
    task: Task
    chunks: int
    inputs: tuple[str, ...]
    folder: str
    location: str  # of the folder

    def located(self) -> "Plan":
        return replace(self, folder=self.location)

    def _file(self, of_analysis: str, of_study: str) -> str:
        return f"{self.folder}/{of_analysis if self.task.is_analysis else of_study}"

    @property
    def data(self) -> str:
        return self._file("data.h5", f"data/{self.name}.h5")

    @property
    def sample(self) -> str:
        return self._file("samples/{chunk}.h5", f"samples/{self.name}/{{chunk}}.h5")

    @property
    def samples(self) -> list[str]:
        return [self.sample.replace("{chunk}", str(index)) for index in range(self.chunks)]

    @property
    def summary(self) -> str:
        return self._file(STORE, f"summary/{self.name}.h5")

    @property
    def page(self) -> str:
        return self._file(PAGE, f"sections/{self.name}.html")

    @property
    def pages(self) -> list[str]:
        """The page, if it is wanted."""
        return [] if self.task.values.get("no_report") else [self.page]

    @property
    def exhibits(self) -> list[str]:
        """Tables and figures."""
        task, tables = self.task, [TABLE]
        if isinstance(task.recipe, Study):
            tables = [f"tables/{t}.{k}" for t in task.recipe.tables for k in ("csv", "md", "tex")]
        figures = [file for name in task.figures for file in task.figure_files(name).values()]
        return [f"{self.folder}/{name}" for name in tables + figures]

    @property
    def results(self) -> list[str]:
        return [self.summary, *self.exhibits, *self.pages]

    @property
    def receipt(self) -> str:
        """The data job's note of the inputs that it read."""
        return f"{self.folder}/stamps/{self.name}_inputs.json"

    @property
    def files(self) -> list[str]:
        """All but the logs."""
        stamps = [*map(self.stamp_file, STAGES), self.receipt]
        return [*stamps, self.data, *self.samples, *self.results]

    def stamp_file(self, stage: Stage) -> str:
        return f"{self.folder}/stamps/{self.name}_{stage}.json"

    def done_file(self, stage: Stage) -> str:
        """Of an analysis: says what its result files were made from, and is replaced with them."""
        return f"{self.folder}/stamps/{self.name}_{stage}_done.txt"

    def log(self, job: str) -> str:
        return f"{self.folder}/logs/{self.name}_{job}.log"

    def stamp(self, stage: Stage, fingerprints: Values) -> Stamp:
        stamp = self.task.stamp(stage, fingerprints)
        if stage == "sample":
            stamp["config"]["chunks"] = self.chunks
        return stamp


def _declared_files(path: str, location: Path) -> list[str]:
    if (location / ".snakemake_timestamp").exists():  # a folder that some rule makes as a whole
        return [path]
    if not location.is_dir():
        beside = files_of(location)[1:]
        return [str(Path(path)), *(str(Path(path).with_name(file.name)) for file in beside)]
    return [str(Path(path, file.relative_to(location))) for file in files_of(location)]


def _plan(
    name: str, recipe: Recipe, given: Values, folder: str, config: Config, locate: Locate
) -> Plan:
    paths = {key: given[key] for key in recipe.settings.files() if given.get(key)}
    inputs = [file for path in paths.values() for file in _declared_files(path, Path(locate(path)))]
    for path in inputs:
        if {"{", "}"} & set(path):
            raise InputError(f"Snakemake takes the braces in {path} for a wildcard: rename it")
    task = Task.of(recipe, {**given, **{key: locate(path) for key, path in paths.items()}})
    return Plan(name, task, config["chunks"], tuple(inputs), folder, locate(folder))


def replication_folder(config: Config) -> str:
    return f"{config['results']}/{config['name']}"


def _study_plan(name: str, config: Config, locate: Locate) -> Plan:
    shared = {key: config[key] for key in ("seed", *STUDIES[name].settings.files())}
    folder = replication_folder(config)
    return _plan(name, STUDIES[name], config[name] | shared, folder, config, locate)


def _analysis_folder(name: str, config: Config) -> str:
    return f"{config['results']}/analyses/{name}"


def _input_path(value: str | dict[str, str], config: Config) -> str:
    """Another analysis's results get the very spelling by which Snakemake knows them."""
    if isinstance(value, dict):
        if value["analysis"] not in config["analyses"]:
            raise InputError(
                f"an input is the analysis {value['analysis']!r}, but the config has only "
                f"{', '.join(config['analyses'])}"
            )
        return f"{_analysis_folder(value['analysis'], config)}/results.csv"
    path = Path(value).resolve()
    if path.parent.name in config["analyses"]:
        folder = _analysis_folder(path.parent.name, config)
        if path.parent == Path(folder).resolve():
            return f"{folder}/{path.name}"
    return value


def _analysis_plan(name: str, config: Config, locate: Locate) -> Plan:
    given = dict(config["analyses"][name])
    analysis = ANALYSES[given.pop("kind")]
    given |= {k: _input_path(given[k], config) for k in analysis.settings.files() if k in given}
    folder = _analysis_folder(name, config)
    return _plan(f"analysis_{name}", analysis, given, folder, config, locate)


def make_plans(config: Config, locate: Locate = str) -> tuple[list[Plan], list[Plan]]:
    """The studies and the analyses that a resolved config asks for."""
    chosen = config["studies"] if config["replication"] else []
    return (
        [_study_plan(name, config, locate) for name in STUDIES if name in chosen],
        [_analysis_plan(name, config, locate) for name in config["analyses"]],
    )


def check_inputs(plans: list[Plan]) -> None:
    """For a workflow that has no other rules than the plans'."""
    for plan in plans:
        made = {Path(path) for other in plans if other is not plan for path in other.results}
        for path in map(Path, plan.inputs):
            if path in map(Path, plan.results):
                raise InputError(f"{plan.name} has its own {path.name} as an input")
            if not path.exists() and path not in made:
                raise InputError(
                    f"{path}, an input of {plan.name}, does not exist. Paths are relative to the "
                    "folder in which the workflow runs."
                )


def replication_targets(config: Config) -> list[str]:
    """Beside those of its studies."""
    names = ["verification.csv", "report.html", "verified.txt"]
    if "rasch" in config["studies"] and not config["nu_file"]:
        names.append("data/nu.csv")
    return [f"{replication_folder(config)}/{name}" for name in names if config["replication"]]


def replication_files(config: Config, studies: list[Plan]) -> list[str]:
    """All but the logs, which hold the paths of the machine."""
    folder = replication_folder(config)
    stamps = [f"{folder}/stamps/{name}.json" for name in ("covariates", "verify")]
    return [
        *stamps,
        *(file for plan in studies for file in plan.files),
        *replication_targets(config),
    ]
