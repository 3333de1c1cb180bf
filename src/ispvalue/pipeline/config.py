"""Check the workflow's config against its schema."""

import difflib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from ispvalue.analyses.registry import ANALYSES
from ispvalue.core.errors import InputError
from ispvalue.recipes.options import FILE, REPEATED, Schema

# A path, or {analysis: name} for the results of another analysis.
_INPUT: Schema = {
    **FILE,
    "type": ["string", "object"],
    "properties": {"analysis": {"type": "string"}},
    "required": ["analysis"],
}


def _analysis_schema(kind: str) -> Schema:
    options = ANALYSES[kind].settings.options().values()
    properties = {each.name: _INPUT if each.schema == FILE else each.schema for each in options}
    return {
        "type": "object",
        "properties": properties | {"kind": {"type": "string"}},
        "required": [option.name for option in options if option.required],
    }


def _number(value: Any, whole: bool) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | float):
        return value
    try:
        number = int(value) if str(value).isdigit() else float(value)
    except ValueError:
        return value
    if not math.isfinite(number):
        return str(value)
    return int(number) if whole and number == int(number) else number


def _coerced(value: Any, schema: Schema, place: str) -> Any:
    """Refuse unknown keys. YAML reads 1e-3 as text, and --config gives nested values as text."""
    kinds = schema.get("type", [])
    if isinstance(value, dict) and "properties" in schema:
        known = schema["properties"]
        for key in value.keys() - known.keys():
            close = difflib.get_close_matches(str(key), known, 1)
            mend = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(known)}"
            raise InputError(f"the config has an unknown key {place}{key}: {mend}")
        return {key: _coerced(each, known[key], f"{place}{key}.") for key, each in value.items()}
    if value is None or ("null" in kinds and value in ("", "null", "None")):
        return None
    if schema == REPEATED and isinstance(value, str | dict):
        return [value] if isinstance(value, str) else [f"{k}={v}" for k, v in value.items()]
    if "array" in kinds:
        items = (
            value
            if isinstance(value, list)
            else value.split(",")
            if isinstance(value, str)
            else [value]
        )
        return [_coerced(each, schema["items"], place) for each in items]
    if "boolean" in kinds and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if "integer" in kinds or "number" in kinds:
        return _number(value, "integer" in kinds)
    return str(value) if "string" in kinds and type(value) is int else value


def checked(settings: Any, schema: Schema, place: str = "") -> Any:
    settings = _coerced(settings, schema, place)
    for error in Draft202012Validator(schema).iter_errors(settings):
        where = (place + ".".join(map(str, error.absolute_path))).rstrip(".")
        raise InputError(f"the config's {where} is wrong: {error.message}. See config/README.md.")
    return settings


def _overlaid(defaults: Any, given: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(given, Mapping)):
        return given
    return defaults | {key: _overlaid(defaults.get(key), each) for key, each in given.items()}


def resolve_config(given: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """The config with its defaults and with numbers as numbers, or an error that names the key.

    `root` is the Snakefile's folder. Snakemake skips the defaults of a module that gets a config.
    """
    defaults, schema = (
        yaml.safe_load((root / name).read_text(encoding="utf-8"))
        for name in ("config/config.yaml", "workflow/schemas/config.schema.yaml")
    )
    config = checked(_overlaid(defaults, given), schema)
    analyses = {}
    for name, settings in (config["analyses"] or {}).items():
        kind = checked(settings["kind"], {"enum": list(ANALYSES)}, f"analyses.{name}.kind")
        settings = {key: value for key, value in settings.items() if value is not None}
        settings = checked(settings, _analysis_schema(kind), f"analyses.{name}.")
        analyses[name] = {"seed": config["seed"], **settings}
    replicate = not analyses if config["replication"] == "auto" else config["replication"]
    results = str(Path(config["results"]))  # Snakemake tells ./a/ from a
    return {**config, "results": results, "analyses": analyses, "replication": replicate}
