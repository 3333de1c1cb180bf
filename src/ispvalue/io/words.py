"""What the title of a row or a column says about its role."""

import re

_SUFFIX = r"s?( ?(id|name|no|nr|number|code|label|identifier)s?)?"
_SAMPLE = "sample|subject|patient|participant|person|individual|animal|mouse|rat|specimen|student"
_FEATURE = (
    "feature|gene|probe|probe ?set|protein|peptide|transcript|metabolite|compound|analyte|lipid|"
    "otu|asv|taxon|taxa|species|variable|marker|symbol|gene symbol|id ref|item|measure|parameter"
)
_PATTERNS = {
    "sample": f"({_SAMPLE}|barcode|respondent){_SUFFIX}",
    "feature": f"({_FEATURE}){_SUFFIX}",
    "site": f"(site|plot|island|station|sample|locality|location|quadrat|transect|relev.){_SUFFIX}",
    "name": r"id|name|identifier|\w+ id",
    "counter": r"|x|x 1|index|row|row ?names?|row id|no|nr|unnamed 0",
    "value": "value|values|count|counts|intensity|abundance|expression|concentration|measurement",
    "group": f"(group|class|label|condition|treatment|genotype|cohort|arm){_SUFFIX}",
    "trait": "treated|phenotype|diagnosis|disease|status|outcome|category|type|case|target|y",
    "design": (
        "(batch|plate|replicate|rep|pair|block|cage|litter|stratum|strata|sex|gender|"
        f"run order|injection order){_SUFFIX}"
    ),
    "person": "sex|gender|male|female|focal|age|school|country|language",
    "total": "total|totals|sum|grand total",
    "perhaps total": r"total \w+|(row|col) ?sums?|score|lib(rary)? size",
    "mean": "mean|average|avg",
    "covariate": "age|bmi|rin|dose|time|day|year|visit|passage",
}


def means(title: str, *roles: str) -> bool:
    """Whether a title is a usual one for any of the roles.

    >>> means("#SampleID", "sample"), means("Gene_name", "feature"), means("S1", "sample")
    (True, True, False)
    """
    words = " ".join(re.findall(r"[^\W_]+", title.lower()))
    words = "" if title == "...1" else words  # as readr calls a column without a title
    return any(re.fullmatch(_PATTERNS[role], words) for role in roles)


def titles_names(title: str) -> bool:
    return means(title, "sample", "feature", "site", "name")
