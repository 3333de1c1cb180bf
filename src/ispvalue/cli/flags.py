"""Turn an analysis's options into the command's flags."""

import csv
import math
import os
from collections.abc import Sequence
from typing import Any

import click

from ispvalue.recipes.options import FILE, REPEATED, Option


class _Finite(click.FloatRange):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number

    def _describe_range(self) -> str:
        return "" if self.min is None else super()._describe_range()


class _Whole(click.ParamType):
    """Accepts 1e6 as well as 1000000."""

    name = "integer"

    def __init__(self, least: int, most: int) -> None:
        self.least, self.most = least, most

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        number = int(value) if str(value).isdecimal() else click.FLOAT.convert(value, param, ctx)
        if not self.least <= number <= self.most or number != int(number):
            self.fail(
                f"{value} is not a whole number from {self.least} to {self.most:,}.", param, ctx
            )
        return int(number)


class _Listed(click.ParamType):
    """Values with commas between them. A name that holds a comma is quoted, as in CSV."""

    name = "a,b,..."

    def __init__(self, item: click.ParamType) -> None:
        self.item = item

    def convert(self, value: Any, param: Any, ctx: Any) -> list[Any]:
        items = (
            next(csv.reader([value], skipinitialspace=True)) if isinstance(value, str) else value
        )
        if not items:
            self.fail("the list is empty.", param, ctx)
        return [self.item.convert(item, param, ctx) for item in items]


def _type(schema: dict[str, Any]) -> click.ParamType:
    if schema == FILE:
        return click.Path()
    if "enum" in schema:
        return click.Choice(schema["enum"])
    if schema["type"] == "array":
        return _Listed(_type(schema["items"]))
    if schema["type"] == "integer":
        return _Whole(schema["minimum"], schema["maximum"])
    if schema["type"] == "number":
        least = schema.get("minimum", schema.get("exclusiveMinimum"))
        most = schema.get("maximum", schema.get("exclusiveMaximum"))
        return _Finite(least, most, "minimum" not in schema, "maximum" not in schema)
    return click.STRING


def with_pairs_apart(parameters: Sequence[click.Parameter], words: list[str]) -> list[str]:
    """`--compare a,b` becomes `--compare a b`, unless a second name follows it."""
    flags = [name for each in parameters if each.nargs == 2 for name in each.opts]
    found = []
    for word in words:
        flag, equals, value = word.partition("=")
        found += [flag, value] if equals and flag in flags else [word]
    for place in reversed([k + 1 for k, word in enumerate(found[:-1]) if word in flags]):
        names = next(csv.reader([found[place]], skipinitialspace=True), [])
        following = "".join(found[place + 1 : place + 2])
        is_alone = not following or following.startswith("--") or os.access(following, os.F_OK)
        if len(names) == 2 and is_alone:
            found[place : place + 1] = names
    return found


def as_flag(option: Option) -> click.Option:
    names, schema = [f"--{option.name.replace('_', '-')}"], option.schema
    if option.required:
        return click.Option(names, type=_type(schema), required=True, help=option.help)
    if schema["type"] == "boolean":
        return click.Option(names, is_flag=True, help=option.help)
    if schema.get("format") == REPEATED["format"]:
        help = f"{option.help} May be repeated."
        return click.Option(names, type=_type(schema["items"]), multiple=True, help=help)
    if schema.get("maxItems") == 2:
        return click.Option(names, nargs=2, metavar="FIRST SECOND", help=option.help)
    default = None if callable(option.default) else option.default
    if isinstance(default, list):
        default = ",".join(map(str, default)) or None
    return click.Option(
        names, type=_type(schema), default=default, show_default=True, help=option.help
    )
