from pathlib import Path

from ispvalue.paper.options import StudySettings, real_input, setting


class Settings(StudySettings):
    finch_file: Path | None = real_input()
    row_sums: list[int] = setting()
    column_sums: list[int] = setting()
    squared_overlaps: int = setting()
    n_resamples: list[int] = setting("sample")
