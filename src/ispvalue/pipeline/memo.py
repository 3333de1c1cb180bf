"""Code digests, remembered beside the compiled code. Parsing the source anew takes 0.3 s."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path

from ispvalue.core.cache import cache_folder, user_id
from ispvalue.core.errors import InputError
from ispvalue.io.atomic import write_file

PACKAGE = Path(__file__).parents[1]


def _path() -> Path:
    return cache_folder() / f"digests-{user_id()}.json"


def _whole_source() -> str:
    digest = hashlib.sha256()
    for path in sorted([*PACKAGE.rglob("*.py"), *PACKAGE.glob("report/templates/*.*")]):
        digest.update(f"\0{path.relative_to(PACKAGE)}\0".encode() + path.read_bytes())
    return digest.hexdigest()


def _stored(source: str) -> dict[str, str]:
    try:
        return dict(json.loads(_path().read_bytes())[source])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


@cache
def _memo() -> tuple[str, dict[str, str]]:
    source = _whole_source()
    return source, _stored(source)


def known_digests() -> dict[str, str]:
    """Those of this very source. What the caller adds is kept by `save_digests`."""
    return _memo()[1]


def save_digests() -> None:
    """Only real runs call this, since a dry run writes nothing."""
    source, known = _memo()
    stored = _stored(source)
    if known.keys() - stored.keys() and source == _whole_source():
        with suppress(InputError):  # the cache's disk may be full
            write_file(_path(), json.dumps({source: stored | known}))
