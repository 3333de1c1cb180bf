"""A study's settings. Their defaults are in config/config.yaml, and their limits in its schema."""

from typing import Any

from ispvalue.recipes.options import FILE, Options, Stage, option


def setting(stage: Stage = "data") -> Any:
    return option({}, stage)


def real_input() -> Any:
    """A file that takes the place of a stand-in. Its key is at the config's top level."""
    return option(FILE, "data")


class StudySettings(Options):
    seed: int = setting()
