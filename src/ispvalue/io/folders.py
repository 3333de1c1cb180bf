"""Which files an input consists of. The workflow asks this before anything is read."""

from pathlib import Path

# In rising order of authority: Phy's files hold the curator's word.
PHY_LABELS = ("cluster_KSLabel.tsv", "cluster_info.tsv", "cluster_groups.csv", "cluster_group.tsv")
_PHY_FILES = (
    "spike_times.npy",
    "spike_clusters.npy",
    "spike_templates.npy",
    "params.py",
    *PHY_LABELS,
)
_UNIT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".gz", ".npy", ".xlsx", "")


def files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if (path / "spike_times.npy").exists():
        return [path / name for name in _PHY_FILES if (path / name).exists()]
    return [
        file
        for file in sorted(path.iterdir())
        if file.is_file()
        and file.suffix.lower() in _UNIT_SUFFIXES
        and not file.name.lower().startswith((".", "~$", "readme", "license"))
    ]
