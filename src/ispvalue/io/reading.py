"""What the user says about a file, and the account of how it was understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from ispvalue.core.errors import warn
from ispvalue.roles.wording import counted, listed

__all__ = ["ReadOptions", "Reading", "counted", "listed"]


def _shown(path: Path) -> str:
    return (path.name or str(path)).encode(errors="replace").decode()


@dataclass
class Reading:
    """Sentences on what was understood, and every name that was left out."""

    lines: list[str] = field(default_factory=list)
    left_out: list[tuple[str, str, str, str]] = field(default_factory=list)

    def say(self, path: Path, sentence: str, warning: bool = False) -> bool:
        """False if it was said before: a file may be opened twice."""
        line = f"{_shown(path)}: {sentence}"
        if line in self.lines:
            return False
        self.lines.append(line)
        if warning:
            warn(line)
        return True

    def leave_out(
        self, path: Path, kind: str, names: Sequence[str], reason: str, warning: bool = False
    ) -> None:
        """`kind` is a noun in the singular, such as "column"."""
        sentence = f"left out {counted(len(names), kind)} ({reason}): {listed(names)}."
        if names and self.say(path, sentence, warning):
            self.left_out += [(_shown(path), kind, name, reason) for name in names]

    def record(self) -> dict[str, list[str] | dict[str, list[str]]]:
        """For the store."""
        titles = ("file", "kind", "name", "reason")
        columns = {title: [row[p] for row in self.left_out] for p, title in enumerate(titles)}
        return {"lines": list(self.lines), "left_out": columns}


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave open. Copies made by `dataclasses.replace` share one `reading`."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    separator: str | None = None
    header: bool | None = None
    missing: Sequence[str] = ()
    ignore: Sequence[str] = ()
    keep: Sequence[str] = ()
    reading: Reading = field(default_factory=Reading, compare=False, repr=False)

    def ignores(self, name: str) -> bool:
        return any(name == wish or fnmatchcase(name, wish) for wish in self.ignore)

    def keeps(self, name: str) -> bool:
        return any(name == wish or fnmatchcase(name, wish) for wish in self.keep)

    def point_out(self, path: Path, strangers: Iterable[str], noun: str) -> None:
        """Warn of those that are not kept by name. `noun` is what they are taken for."""
        if names := [name for name in strangers if not self.keeps(name)]:
            sentence = (
                f"taken for {noun}, though unlike the others: {listed(names, 30)}. Leave out any "
                f"that is none, as with --ignore {names[0]!r}, or confirm it with --keep."
            )
            self.reading.say(path, sentence, warning=True)

    def beside(self, sheet: str | None) -> "ReadOptions":
        """For a second file: what describes the first one's layout does not apply."""
        return ReadOptions(
            self.encoding, self.decimal, sheet, missing=self.missing, reading=self.reading
        )
