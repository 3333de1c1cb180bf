"""Name what is wrong with a config file. Snakemake gives a traceback, or no place."""

import codecs
import json
from contextlib import suppress
from pathlib import Path

from ispvalue.core.errors import InputError


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"the config {path} cannot be read: {error.strerror}.") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content:
        raise InputError(f"{path} is UTF-16, or not text. Save it as UTF-8.")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line} is not UTF-8. Save the file as UTF-8.") from None


def check_config_file(path: Path) -> None:
    import yaml  # not for --help

    if path.is_fifo():  # it can be read only once
        return
    text = _text(path)
    with suppress(ValueError):
        if isinstance(json.loads(text), dict):
            return
    try:
        content = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''} is not YAML: "
            f"{problem or str(error).splitlines()[0]}. Indent with spaces, and put single quotes "
            "around values that hold signs such as : or \\."
        ) from None
    if not isinstance(content, dict):
        raise InputError(f"{path} needs lines of `key: value`, as in config/example.yaml.")
