from ispvalue.paper.options import StudySettings, setting


class Settings(StudySettings):
    replicates: int = setting("sample")
    deep_observations: int = setting("sample")
    n_resamples: int = setting("sample")
