from ispvalue.paper.options import StudySettings, setting


class Settings(StudySettings):
    observations: list[list[int]] = setting()
    other_observations: int = setting()
    n_resamples: int = setting("sample")
    direct_resamples: int = setting("sample")
    cdf_replicates: int = setting("sample")
    cdf_resamples: int = setting("sample")
