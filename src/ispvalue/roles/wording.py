"""Lists and counts in messages."""

from collections.abc import Iterable

_LONGEST_NAME = 100


def _shown(name: object) -> str:
    is_long = isinstance(name, str) and len(name) > _LONGEST_NAME
    return repr(f"{str(name)[: _LONGEST_NAME - 3]}..." if is_long else name)


def listed(names: Iterable[object], most: int = 8) -> str:
    """Both ends of a long list, because that is where strangers stand.

    >>> listed("abcdefg", 4)
    "'a', 'b', ... 3 more ..., 'f', 'g'"
    """
    every, last = list(names), most // 2
    if len(every) <= most + 1:
        return ", ".join(map(_shown, every))
    ends = (", ".join(map(_shown, part)) for part in (every[: most - last], every[-last:]))
    return f", ... {len(every) - most:,} more ..., ".join(ends)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
