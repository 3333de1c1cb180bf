from pathlib import Path
from typing import TYPE_CHECKING

from ispvalue.paper.options import StudySettings, real_input, setting
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.recording import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")


class Settings(StudySettings):
    recording_file: Path | None = real_input()
    units: int = setting()
    milliseconds: int = setting()
    spikes_per_ms: float = setting()
    links: int = setting()
    time_unit: str | None = setting()
    sampling_rate: float | None = setting()
    extra_recordings: int = setting("sample")
    n_resamples: int = setting("sample")


RECORDING = Study(
    "recording",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("recording",),
)
