from pathlib import Path

from ispvalue.paper.options import StudySettings, real_input, setting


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
