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


def tenx_files(matrix: Path) -> list[Path]:
    """It, its features and its barcodes, or nothing. GEO puts one prefix before all three."""
    prefix, is_matrix, ending = matrix.name.rpartition("matrix.mtx")
    if not is_matrix or ending not in ("", ".gz") or prefix.startswith("."):
        return []
    found = [matrix]
    for names in (("features.tsv", "genes.tsv"), ("barcodes.tsv",)):
        endings = [name + packed for name in names for packed in ("", ".gz")]
        files = [matrix.with_name(prefix + each) for each in endings]
        files = list(filter(Path.is_file, files))
        if not files and len(list(matrix.parent.glob("*matrix.mtx*"))) == 1:
            files = [file for each in endings for file in matrix.parent.glob(f"[!.]*{each}")]
            files *= len(files) == 1
        found += files[:1]
    return found if len(found) == 3 else []


def tenx_matrices(folder: Path) -> dict[str, list[Path]]:
    """The files of each, by its prefix or subfolder. Cell Ranger has a subfolder for a genome."""
    found: dict[str, list[Path]] = {}
    for depth in range(3):
        for matrix in sorted(folder.glob("*/" * depth + "*matrix.mtx*")):
            if files := tenx_files(matrix):
                name = matrix.relative_to(folder).as_posix().rpartition("matrix.mtx")[0]
                found.setdefault(name.rstrip("/_-."), files)
        if found:
            break
    return found


def files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return tenx_files(path) or [path]
    if (path / "spike_times.npy").exists():
        return [path / name for name in _PHY_FILES if (path / name).exists()]
    return [file for files in tenx_matrices(path).values() for file in files] or [
        file
        for file in sorted(path.iterdir())
        if file.is_file()
        and file.suffix.lower() in _UNIT_SUFFIXES
        and not file.name.lower().startswith((".", "~$", "readme", "license"))
    ]
