from pathlib import Path

from ispvalue.paper.options import StudySettings, real_input, setting


class Settings(StudySettings):
    nu_file: Path | None = real_input()
    replicates: int = setting()
    theta: float = setting()
    kappa: float = setting()
    alpha: list[float] = setting()
    beta: list[float] = setting()
    n_resamples: list[int] = setting("sample")
