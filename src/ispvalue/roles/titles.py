"""What a title says about a role. Titles match after R, pandas or Excel has rewritten them."""

import re
from collections.abc import Iterable
from functools import lru_cache

_SUFFIX = r"s?( ?(id|name|no|nr|number|code|label|identifier)s?)?"
_SAMPLE = (
    "sample|subject|patient|participant|person|individual|animal|mouse|rat|specimen|student|"
    "barcode|respondent|pupil|examinee"
)
_FEATURE = (
    "feature|gene|probe|probe ?set|protein|peptide|transcript|metabolite|compound|analyte|lipid|"
    "otu|asv|taxon|taxa|species|variable|marker|symbol|gene symbol|id ref|item|measure|parameter|"
    "question|phenotype id"
)
_PATTERNS = {
    "sample": f"({_SAMPLE}){_SUFFIX}",
    "feature": f"({_FEATURE}){_SUFFIX}",
    "site": f"(site|plot|island|station|sample|locality|location|quadrat|transect|relev.){_SUFFIX}",
    "name": r"id|name|identifier|\w+ id|id (no|nr|number)",
    "counter": r"|x|x 1|index|idx|row|row ?names?|row (id|no|number)|no|nr|unnamed 0( \d)?|level 0",
    "value": "value|values|count|counts|intensity|abundance|expression|concentration|measurement",
    "outcome": "resp|responses?|answers?|score|correct|presence|present|cover|weight|n",
    "group": f"(group|class|label|condition|treatment|genotype|cohort|arm){_SUFFIX}",
    "comparison": "group|cluster|contrast|comparison",
    "locus": "chr|chrom|chromosome|seqnames?|contig",
    "trait": "treated|phenotype|diagnosis|disease|status|outcome|category|type|case|target|y",
    "design": (
        "(batch|plate|replicate|rep|pair|block|cage|litter|stratum|strata|sex|gender|"
        f"run order|injection order){_SUFFIX}"
    ),
    "person": "sex|gender|male|female|focal|age|school|country|language",
    "total": "total|totals|sum|grand total",
    "perhaps total": r"total \w+|(row|col) ?sums?|all|score|lib(rary)? size",
    "mean": "mean|average|avg",
    "covariate": (
        "(age|bmi|rin|dose|time|day|year|visit|passage|lat(itude)?|lon(g|gitude)?)"
        "( (in )?(years|yrs?|months|weeks|days|h|min))?|(body )?(weight|height) (in )?(k?g|c?m)"
    ),
}
# R's X before what cannot start a name, a byte-order mark read as text, and readr's ...3.
_ADDED = re.compile(r"^(X(?=[\d.])|ï\.\.|ï»¿)|\.\.\.\d+$")
_FLOATED = re.compile(r"\d+\.0|[1-9](\.\d+)?[eE]\+(0\d|1[0-4])")
_REWRITTEN = re.compile(r"([\w. ]|(?<=\w)-(?=\w))*")


def _respelled(title: str) -> str:
    """Without what programs add, and with a space for each mark that they may replace."""
    title = re.sub(r"_x([0-9A-F]{4})_", lambda code: chr(int(code[1], 16)), title)  # Excel's
    return re.sub(r"[\W_]", " ", _ADDED.sub("", title).casefold())


@lru_cache(maxsize=2**12)
def plain(title: str) -> str:
    """Its words, in lower case.

    >>> plain("LFQ.intensity"), plain("X.OTU.ID"), plain("...1")
    ('lfq intensity', 'otu id', '')
    """
    return " ".join(_respelled(title).split())


def means(title: str, *roles: str) -> bool:
    """Whether a title is a usual one for any of the roles.

    >>> means("#SampleID", "sample"), means("Gene_name", "feature"), means("S1", "sample")
    (True, True, False)
    """
    words = "x 1" if title == "X.1" else plain(title)
    return any(re.fullmatch(_PATTERNS[role], words) for role in roles)


def is_untitled(title: str) -> bool:
    """No title, or what R or pandas puts in its place."""
    return plain(title) in ("", "x", "unnamed 0")


def titles_names(title: str) -> bool:
    return means(title, "sample", "feature", "site", "name")


def find_title(titles: Iterable[str], wanted: str) -> int | None:
    """The exact title, or else the only one that differs in case or by a program's rewriting.

    >>> find_title(["id", "Muscle.loss"], "muscle loss"), find_title(["CD4-"], "CD4+")
    (1, None)
    """
    every = list(titles)
    if wanted in every:
        return every.index(wanted)
    key = _respelled(wanted)
    word = max(key.split(), key=len, default="")  # spares respelling thousands of features
    alike = {
        title
        for title in every
        if (word in title.casefold() or "_x" in title)
        and len(title) >= len(key)
        and _respelled(title) == key
        and (
            title.casefold() == wanted.casefold() or any(map(_REWRITTEN.fullmatch, (title, wanted)))
        )
    }
    return every.index(alike.pop()) if len(alike) == 1 and not key.isdecimal() else None


def as_id(name: str) -> str:
    """A whole number that pandas or R has written as a float gets its digits back.

    >>> as_id("7157.0"), as_id("1e+05"), as_id("1.10"), as_id("2310009E13")
    ('7157', '100000', '1.10', '2310009E13')
    """
    if name[:1].isdecimal() and _FLOATED.fullmatch(name):
        whole, _, power = name.lower().partition("e")
        if not power:
            return whole.removesuffix(".0")
        return str(int(float(name))) if float(name).is_integer() else name
    return name
