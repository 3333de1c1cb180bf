"""Settings, declared once. Their types, the command's flags and the config's schema follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

Stage = Literal["data", "sample", "summary", "render"]
STAGES: tuple[Stage, ...] = get_args(Stage)

Schema = dict[str, Any]  # JSON Schema
Values = Mapping[str, Any]  # of settings by name, as JSON would hold them

FILE: Schema = {"type": "string", "minLength": 1, "format": "path"}
TEXT: Schema = {"type": "string", "minLength": 1}
SWITCH: Schema = {"type": "boolean"}
NUMBER: Schema = {"type": "number"}
POSITIVE: Schema = {"type": "number", "exclusiveMinimum": 0}
FRACTION: Schema = {**POSITIVE, "exclusiveMaximum": 1}
NAMES: Schema = {"type": "array", "items": TEXT, "minItems": 1}
# A flag that is given once for each item, so that an item may hold commas.
REPEATED: Schema = {"type": "array", "items": TEXT, "format": "repeated"}


def one_of(values: tuple[str, ...]) -> Schema:
    return {"type": "string", "enum": list(values)}


def whole(most: int, least: int = 0) -> Schema:
    return {"type": "integer", "minimum": least, "maximum": most}


@dataclass
class Option:
    schema: Schema
    stage: Stage | Callable[[Values], Stage]
    help: str
    default: Any
    required: bool
    argument: bool
    name: str = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, settings: object, owner: type) -> "Option":
        if settings is None:
            return self
        raise AttributeError(f"{self.name} is declared for a later stage than this one")


def option(
    schema: Schema,
    stage: Stage | Callable[[Values], Stage],
    help: str = "",
    default: Any = None,
    *,
    required: bool = False,
    argument: bool = False,
) -> Any:
    """A field of `Options`. `stage` is the first stage that may use it, and that a change reruns.

    `stage` and `default` may be functions of the other settings' values.
    The `argument` is the one that the command takes without a flag.
    """
    return Option(schema, stage, help, default, required or argument, argument)


class Options:
    """The base of every recipe's settings.

    A stage is given only those declared for it or an earlier stage, so it cannot depend on
    another unnoticed.
    """

    def __init__(self, stage: Stage = "render", /, **given: Any) -> None:
        files = self.files()
        for name, value in self.values(given, stage).items():
            setattr(self, name, Path(value) if name in files and value is not None else value)

    @classmethod
    def options(cls) -> dict[str, Option]:
        """A class's own come before those that it inherits."""
        names = (name for base in cls.__mro__ for name in vars(base))
        return {name: each for name in names if isinstance(each := getattr(cls, name), Option)}

    @classmethod
    def files(cls) -> list[str]:
        return [name for name, each in cls.options().items() if each.schema == FILE]

    @classmethod
    def values(cls, given: Values, stage: Stage = "render") -> dict[str, Any]:
        """All that `stage` may use, with defaults for what is not given."""
        options = cls.options()
        if unknown := given.keys() - options.keys():
            raise TypeError(f"{cls.__name__} has no setting {', '.join(sorted(unknown))}")
        values = {
            name: each.default if given.get(name) is None else given[name]
            for name, each in options.items()
        }
        values = {name: each(values) if callable(each) else each for name, each in values.items()}
        reached = STAGES[: STAGES.index(stage) + 1]
        return {
            name: values[name]
            for name, each in options.items()
            if (each.stage(values) if callable(each.stage) else each.stage) in reached
        }
