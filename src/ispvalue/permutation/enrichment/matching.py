"""Find the sets' genes in the ranking, and say why when they are not there."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.permutation.enrichment.ranking import examples, gene_name
from ispvalue.roles.wording import counted, listed

_NEARLY_NONE, _FEW, _ENOUGH = 0.05, 0.25, 0.5
_KINDS = {
    "numbers, such as Entrez ids": r"\d+",
    "human Ensembl ids": r"ENSG\d+(\.\d+)?",
    "mouse Ensembl ids": r"ENSMUSG\d+(\.\d+)?",
    "Ensembl ids of transcripts or proteins": r"ENS[A-Z]*[TP]\d{6,}(\.\d+)?",
    "Ensembl ids": r"ENS[A-Z]+\d{6,}(\.\d+)?",
    "RefSeq ids": r"[NX][MRP]_\d+(\.\d+)?",
    "probe ids": r".+_[as]t|ILMN_\d+|A_\d+_P\d+",
    "UniProt ids": r"([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})(-\d+)?",
    "symbols": r".*",
}
_VERSION = re.compile(r"\.\d+$")


@dataclass(frozen=True)
class Matched:
    """The sets that are tested, as ascending places in the ranking, and the names of the rest."""

    members: dict[Any, np.ndarray]
    too_small: list[Any]
    too_large: list[Any]
    genes_in_sets: int
    genes_found: int
    warnings: list[str]

    def left_out(self) -> list[str]:
        """A sentence for each reason."""
        reasons = {
            "fewer than min_size": self.too_small,
            "more than max_size, or all,": self.too_large,
        }
        return [
            f"left out {counted(len(names), 'set')} with {reason} ranked genes: {listed(names)}"
            for reason, names in reasons.items()
            if names
        ]


def _kind(names: Collection[str]) -> str:
    sample = sorted(names)[:: max(1, len(names) // 200)]
    kinds = [next(k for k in _KINDS if re.fullmatch(_KINDS[k], name, re.S)) for name in sample]
    return Counter(kinds).most_common(1)[0][0]


def _likely_cause(ranked: set[str], wanted: set[str], found: int) -> str | None:
    """A difference in spelling that keeps many genes apart."""
    enough = 2 * found + _NEARLY_NONE * min(len(ranked), len(wanted))
    if (count := len({*map(str.upper, ranked)} & {*map(str.upper, wanted)})) > enough:
        return (
            f"{count:,} would match but for upper and lower case. Human symbols are in capitals "
            "(TP53) and those of mice are not (Trp53): use sets for your species, or convert them"
        )
    bare = [{_VERSION.sub("", name) for name in names} for names in (ranked, wanted)]
    if (count := len(bare[0] & bare[1])) > enough:
        return f"{count:,} would match without the version after the dot: take it off the ids"
    if (ours := _kind(ranked)) != (theirs := _kind(wanted)):
        return (
            f"The ranking seems to hold {ours} and the sets {theirs}: use one species and one "
            "kind of id for both"
        )
    return None


def _check_overlap(genes: Sequence[str], wanted: set[str], found: int) -> list[str]:
    # A short ranking, such as a panel's, finds few of the sets' genes and is still right.
    share = found / min(len(genes), len(wanted))
    if share >= _ENOUGH:
        return []
    cause = _likely_cause(set(genes), wanted, found)
    message = (
        f"only {found:,} of the sets' {len(wanted):,} genes are among the {len(genes):,} ranked. "
        f"The ranking has {examples(genes)} and the sets have {examples(sorted(wanted))}"
    )
    if share < _NEARLY_NONE:
        cause = cause or "The ids are of one kind, so they may be of different species"
        raise InputError(f"{message}. {cause}")
    if cause:
        return [f"{message}. {cause}"]
    return [message] if share < _FEW else []


class _Places(dict[Any, int]):
    """A label's place in the ranking, or −1. Millions of members share a few thousand labels."""

    def __init__(self, genes: Sequence[str]):
        self.ranked = {gene: place for place, gene in enumerate(genes)}

    def __missing__(self, label: Any) -> int:
        return self.setdefault(label, self.ranked.get(gene_name(label), -1))

    def _holds_scores(self, genes: Any) -> bool:
        """Numbers that are no ids: fractions, truth values, or what its index has the genes of."""
        if getattr(getattr(genes, "dtype", None), "kind", "O") not in "biuf":
            return False
        values = np.array([value for value in genes if gene_name(value)], float)
        labels = [each for each in getattr(genes, "index", ()) if isinstance(each, str)]
        by_index, by_value = (
            sum(gene_name(x) in self.ranked for x in xs) for xs in (labels, genes)
        )
        return genes.dtype.kind == "b" or bool((values % 1).any()) or by_index > by_value

    def of(self, name: Any, genes: Any) -> np.ndarray:
        if getattr(genes, "ndim", 1) > 1 or self._holds_scores(genes):
            raise InputError(
                f"the set {name!r} is a table or holds scores: give the names of its genes, such "
                "as its index or one of its columns"
            )
        if not isinstance(genes, str | bytes):
            with suppress(TypeError):
                return np.array(sorted({*map(self.__getitem__, genes)} - {-1}), np.uint32)
        raise InputError(f"the set {name!r} must be a list of genes, not {genes!r:.40}")


def match_sets(
    genes: Sequence[str], sets: Mapping[Any, Iterable[Any]], min_size: int, max_size: int
) -> Matched:
    """A set's size is the number of its distinct genes that are ranked. One must be left over."""
    places = _Places(genes)
    found: dict[Any, np.ndarray] = {}
    for name, given in sets.items():
        if name in found:
            raise InputError(f"there are two sets called {name!r}: rename one")
        found[name] = places.of(name, given)
    wanted = {*map(gene_name, places)} - {""}
    if not wanted:
        raise InputError("there is no gene in any set")
    count = len(wanted & places.ranked.keys())
    warnings = _check_overlap(genes, wanted, count)
    largest = min(max_size, len(genes) - 1)
    members = {name: each for name, each in found.items() if min_size <= each.size <= largest}
    if not members:
        sizes = [each.size for each in found.values()]
        raise InputError(
            f"no set has from {min_size:,} to {largest:,} of the {len(genes):,} ranked genes: they "
            f"have from {min(sizes):,} to {max(sizes):,}. Change the min_size or max_size "
            "option, and rank every gene that was measured, not only the significant ones"
        )
    too_small = [name for name, each in found.items() if each.size < min_size]
    too_large = [name for name, each in found.items() if each.size > max(largest, min_size - 1)]
    return Matched(members, too_small, too_large, len(wanted), count, warnings)
