"""Match the names in two files, although programs alter them, and point out likely slips."""

import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.reading import Reading, listed
from ispvalue.roles.titles import as_id

_FILE_ENDING = re.compile(
    r"([._-]?Aligned|[._](sortedByCoord|out|sorted|sort|dedup|markdup|trimmed|counts?|htseq))*"
    r"(\.(bam|sam|cram|cel|fastq|fq|txt|tsv|tab|sf|counts?|raw|mzml|mzxml|gz))+$",
    re.IGNORECASE,
)
_ALIKE_FOR_ALL = ("", "accepted_hits", "quant", "abundance", "possorted_genome_bam")
_MOST_COMPARED = 50_000


def _as_in_r(name: str) -> str:
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def _without_path(name: str) -> str:
    if not (ending := _FILE_ENDING.search(name)):
        return name
    *folders, stem = re.split(r"[/\\]", name[: ending.start()])
    return folders[-1] if folders and stem in _ALIKE_FOR_ALL else stem


def _as_number(name: str) -> str:
    whole = as_id(name)
    return (whole.lstrip("0") or "0") if whole.isdecimal() else name


_ALTERATIONS: dict[str, Callable[[str], str]] = {
    "as R rewrites names": _as_in_r,
    "without folder and file ending": _without_path,
    "as numbers": _as_number,
}


def _by_key(names: Iterable[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name in names:
        found[key(name)].append(name)
    return found


def pair_names(
    ours: Collection[str], theirs: Collection[str], altered: bool = True
) -> tuple[dict[str, str], list[str]]:
    """Their name for each of ours that has one, and a sentence for each alteration allowed for."""
    mine, others = dict.fromkeys(filter(None, ours)), dict.fromkeys(filter(None, theirs))
    pairs, notes = {name: name for name in mine if name in others}, []
    for how, key in _ALTERATIONS.items() if altered else ():
        if len(pairs) == min(len(mine), len(others)):
            break
        left, right, taken = _by_key(mine, key), _by_key(others, key), set(pairs.values())
        new, clashes = {}, []
        for shared in (each for each in left if each in right):
            a, b = left[shared], right[shared]
            if len(a) == len(b) == 1 and a[0] not in pairs and b[0] not in taken:
                new[a[0]] = b[0]
            elif len(a) + len(b) > 2 and not (set(a) <= pairs.keys() and set(b) <= taken):
                clashes.append(a + b)
        if new and clashes:
            raise InputError(
                f"the names {listed(dict.fromkeys(clashes[0]))} cannot be told apart {how}: "
                "give the samples the same names in both files"
            )
        if new:
            name, other = next(iter(new.items()))
            notes.append(f"{len(new):,} names were matched {how}: {name!r} is {other!r}.")
        pairs |= new
    return pairs, notes


def _loosely(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", "".join(re.findall(r"[^\W_]", name.casefold())))


def near_misses(ours: Collection[str], theirs: Collection[str]) -> str:
    """A sentence, or nothing."""
    loose, found = {_loosely(name): name for name in theirs}, []
    for name in ours:
        key = _loosely(name)
        if key not in loose and len(ours) * len(theirs) <= _MOST_COMPARED:
            key = next(iter(difflib.get_close_matches(key, loose, 1, 0.75)), key)
        if key in loose:
            found.append(f"{name!r} and {loose[key]!r}")
    more = f"; and {len(found) - 5:,} more" if len(found) > 5 else ""
    return f"Nearly the same: {'; '.join(found[:5])}{more}." if found else ""


def _spelling(name: str) -> tuple[str, ...]:
    """One for KO and ko, wild_type and wild type, or 1.0 and 1; but not for 1.5 and 15."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_.\d]|(?<=\w)-(?=\w)", "", name), *re.findall(r"\d+", _as_number(name))


def warn_of_respellings(path: Path, names: Collection[str], reading: Reading) -> None:
    """In a table that repeats its names, each spelling makes a row or a column of its own."""
    joined = unicodedata.normalize("NFKC", "\0".join(map(as_id, names))).casefold()
    if len(set(re.sub(r"[\s_.]", "", joined).split("\0"))) == len(names):
        return  # the usual case, at a tenth of the cost
    spellings = defaultdict(list)
    for name in names:
        words = re.findall(r"\d+|[^\s_.\d]+", unicodedata.normalize("NFKC", name).casefold())
        spellings["|".join(words) if as_id(name) == name else as_id(name)].append(name)
    if alike := [" and ".join(map(repr, each)) for each in spellings.values() if len(each) > 1]:
        more = f"; and {len(alike) - 5:,} more" * (len(alike) > 5)
        sentence = f"these stay apart, unless you spell them alike: {'; '.join(alike[:5])}{more}."
        reading.say(path, sentence, warning=True)


def _is_mistyped(rare: str, usual: str, is_lone: bool) -> bool:
    """Such as contol and control; but not dose1 and dose2, or CD4- and CD4+."""
    a, b = rare.casefold(), usual.casefold()
    if abs(len(a) - len(b)) > 1 or max(len(a), len(b)) < 2:
        return False
    if re.sub(r"[\W\d]", "", a) == re.sub(r"[\W\d]", "", b):
        return False
    alike = difflib.SequenceMatcher(None, a, b).ratio()
    return sorted(a) == sorted(b) or alike >= (min(0.8, 1 - 1 / len(b)) if is_lone else 0.8) > 0


def slips(labels: Iterable[str]) -> list[tuple[str, str]]:
    """Labels that look like a misspelling of a more frequent one, each with that one."""
    ranked = Counter(labels).most_common(100)
    return [
        (rare, usual)
        for place, (rare, few) in enumerate(ranked)
        for usual, many in ranked[:place]
        if _spelling(rare) == _spelling(usual)
        or (2 * few <= many and _is_mistyped(rare, usual, few == 1))
    ]


def numbered(count: int) -> list[str]:
    return [str(number + 1) for number in range(count)]
