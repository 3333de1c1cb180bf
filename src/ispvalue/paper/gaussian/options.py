from ispvalue.paper.options import StudySettings, setting


class Settings(StudySettings):
    means: list[float] = setting()
    deviations: list[float] = setting()
    n_resamples: list[int] = setting("sample")
    draws: int = setting("sample")
    draws_per_sample: list[int] = setting("sample")
