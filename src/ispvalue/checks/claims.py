"""Read config/claims.yaml, whose opening comment explains its fields."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import yaml

from ispvalue.core.errors import InputError

KINDS = ("exact", "statistical", "qualitative", "stand-in input", "from the paper's number")
PAPER, OURS = SOURCES = ("paper", "ours")
_NOT_IN_THE_PAPER = ("calibration",)
RELATIONS = ("equal", "at most", "at least", "above")


@dataclass(frozen=True)
class Claim:
    study: str
    measure: str  # may hold the wildcard *
    quoted: str
    kind: str
    source: str = PAPER
    relation: str = "equal"
    label: str = ""
    out_of: int = 0
    percent: bool = False
    error: float = 0.0
    input_error: float = 0.0
    slack: float = 0.0
    optional: bool = False

    @property
    def rounding(self) -> float:
        """Half a unit in the last quoted digit."""
        return 0.5 * 10.0 ** int(Decimal(self.quoted).as_tuple().exponent)


def read_claims(path: Path) -> list[Claim]:
    claims = []
    for study, groups in yaml.safe_load(path.read_text(encoding="utf-8")).items():
        for group in groups:
            shared = {key: value for key, value in group.items() if key != "values"}
            shared.setdefault("source", OURS if study in _NOT_IN_THE_PAPER else PAPER)
            shared.setdefault("relation", "equal")
            for key, allowed in (("kind", KINDS), ("source", SOURCES), ("relation", RELATIONS)):
                if shared.get(key) not in allowed:
                    raise InputError(f"{path}: a claim of {study} needs a {key} of {allowed}")
            claims += [
                Claim(study, name, str(value), **shared) for name, value in group["values"].items()
            ]
    return claims


def quoted_values(path: Path) -> dict[str, str]:
    """What the paper prints, by "study/measure". Labelled claims are bounds, not quotations."""
    return {
        f"{claim.study}/{claim.measure}": claim.quoted
        for claim in read_claims(path)
        if not claim.label
    }
