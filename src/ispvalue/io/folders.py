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


def tenx_files(folder: Path) -> list[Path]:
    """The matrix, the features and the barcodes, or nothing. GEO puts a prefix before each."""
    found = []
    for names in (("matrix.mtx",), ("features.tsv", "genes.tsv"), ("barcodes.tsv",)):
        files = [f for f in sorted(folder.iterdir()) if f.name.removesuffix(".gz").endswith(names)]
        files = [file for file in files if not file.name.startswith(".")]
        if len({file.name.removesuffix(".gz") for file in files}) != 1:
            return []
        found.append(files[0])
    return found


def files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if (path / "spike_times.npy").exists():
        return [path / name for name in _PHY_FILES if (path / name).exists()]
    return tenx_files(path) or [
        file
        for file in sorted(path.iterdir())
        if file.is_file()
        and file.suffix.lower() in _UNIT_SUFFIXES
        and not file.name.lower().startswith((".", "~$", "readme", "license"))
    ]
