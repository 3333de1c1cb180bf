"""How many of the paper's claims, and of our own checks, hold."""

from collections.abc import Iterable

from ispvalue.checks.claims import OURS, PAPER


def count_lines(sources: Iterable[str], verdicts: Iterable[str]) -> list[str]:
    pairs, lines = list(zip(sources, verdicts, strict=True)), []
    for source, text in ((PAPER, "claims of the paper hold"), (OURS, "checks of our own pass")):
        if theirs := [verdict for each, verdict in pairs if each == source]:
            lines.append(f"{theirs.count('pass')} of {len(theirs)} {text}.")
    return lines
