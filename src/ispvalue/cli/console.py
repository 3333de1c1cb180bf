"""What the commands print."""

import sys

import click


def say(text: str, err: bool = False) -> None:
    """Names from users' files must neither steer the terminal nor fail in its encoding."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    shown = "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)
    click.echo(shown.encode(encoding, "replace").decode(encoding), err=err)
