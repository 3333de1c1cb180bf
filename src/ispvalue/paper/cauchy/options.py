from ispvalue.paper.options import StudySettings, setting


class Settings(StudySettings):
    tests: int = setting()
    alternatives: int = setting()
    extra_alternatives: int = setting()
    group_sizes: list[int] = setting()
    shift: float = setting()
    threshold: float = setting()
    n_resamples: list[int] = setting("sample")
