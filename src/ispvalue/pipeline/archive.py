"""Pack the source and the results of a replication into one tarball."""

import gzip
import hashlib
import io
import tarfile
from pathlib import Path
from typing import Any

import yaml

from ispvalue.checks.registry import STUDIES
from ispvalue.io.atomic import replacing
from ispvalue.io.folders import files_of

TOP = "ispvalue-replication"
# Snakemake reruns a job whose output is older than its input, or no newer than its script.
_SOURCE_DATE, _RESULT_DATE = 1_700_000_000, 1_700_000_060
_SOURCE = (
    *("CITATION.cff", "LICENSE", "Makefile", "README.md", "Snakefile", "pyproject.toml", ".ci"),
    *("benchmarks", "config", "docs", "envs", "examples", "scripts", "src", "tests", "workflow"),
)


def source_files(root: Path) -> list[Path]:
    """What an archive takes from a checkout."""
    found = (file for name in _SOURCE for file in [root / name, *sorted((root / name).rglob("*"))])
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def write_archive(path: str, project: str, config: dict[str, Any], results: list[str]) -> None:
    """`project` is the checkout's pyproject.toml: an installed wheel has no source to pack."""
    from ispvalue.io.store import load  # the Snakefile imports this module, and needs no HDF5

    root = Path(project).parent
    members: dict[str, Path | bytes] = {
        file.relative_to(root).as_posix(): file for file in source_files(root)
    }
    for result in map(Path, results):
        if result.suffix == ".h5":
            load(result)  # refuse to pack a damaged file
        members[f"results/{result.relative_to(config['results']).as_posix()}"] = result
    resolved = {**config, "results": "results", "analyses": {}}
    keys = (key for study in STUDIES.values() for key in study.settings.files())
    for key in filter(config.get, keys):
        given = Path(config[key]).absolute()
        resolved[key] = f"inputs/{key}/{given.name}"
        for file in files_of(given):
            members[f"inputs/{key}/{file.relative_to(given.parent).as_posix()}"] = file
    members["config/resolved.yaml"] = yaml.safe_dump(resolved, default_flow_style=None).encode()

    with (
        replacing(path) as output,
        gzip.GzipFile("", "wb", 6, output, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w") as archive,
    ):
        checksums = []
        for name, source in sorted(members.items()):
            content = source if isinstance(source, bytes) else source.read_bytes()
            checksums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
            _add(archive, name, content)
        _add(archive, "SHA256SUMS", "".join(checksums).encode())


def _add(archive: tarfile.TarFile, name: str, content: bytes) -> None:
    member = tarfile.TarInfo(f"{TOP}/{name}")
    member.size = len(content)
    member.mtime = _RESULT_DATE if name.startswith("results/") else _SOURCE_DATE
    member.mode = 0o755 if content.startswith(b"#!") else 0o644
    archive.addfile(member, io.BytesIO(content))
