"""The groups, pairs and strata of the samples, or their values of a variable."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.labels import are_distinct
from ispvalue.io.features.suspects import without_codes
from ispvalue.io.names import slips
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.numbers import NOT_AVAILABLE
from ispvalue.io.text.styles import numbers_of
from ispvalue.roles.columns import GROUPS, choose_column
from ispvalue.roles.titles import means, plain


def find_groups(dataset: Dataset, title: str | None, labels: Path | None) -> str:
    """The title that was given, or "group", or that of the only annotation that could be it."""
    if title:
        return dataset.annotation(title).title or title
    own = [each for each in dataset.annotations if labels in (None, each.path)]
    if labels == dataset.path:
        own = list({each.title: each for each in own}.values())
    titles = [each.title for each in own]
    called = [place for place, each in enumerate(titles) if plain(each) == "group"]
    titled = [place for place, each in enumerate(titles) if means(each, "group")]
    fitting = [
        place
        for place, each in enumerate(own)
        if (any(each.cells) and not each.conflict) or place in titled
    ]
    if labels is None and len(fitting) > 1:
        divide = [len(set(each.cells)) > 1 and not are_distinct(each.cells) for each in own]
        fitting = [p for p in fitting if divide[p] or not any(own[p].cells)]
        fitting = [place for place in titled if dataset.is_plain and place in fitting] or fitting
    if not own:
        raise InputError(f"{dataset.path} has no labels: give a file of them with --groups")

    def content(place: int) -> np.ndarray | None:
        return np.array(own[place].cells) if any(own[place].cells) else None

    tiers = [called, fitting, list(range(len(own)))]
    return titles[choose_column(labels or dataset.path, titles, GROUPS, None, tiers, content)]


def with_groups(
    dataset: Dataset,
    title: str,
    options: ReadOptions,
    compare: Sequence[str] | None,
    several: bool,
    reference: Sequence[str] = (),
) -> tuple[Dataset, list[str]]:
    """The samples of the groups that are compared, and those groups in their order."""
    found, reading = dataset.annotation(title), options.reading
    levels = set(found.cells)
    unknown = {name for name in levels if name.lower() in NOT_AVAILABLE or name in options.missing}
    named = list(dict.fromkeys([*(compare or ()), *reference]))
    unknown -= {name for name in unknown if name and (options.keeps(name) or name in named)}
    if len(levels - unknown) == 1 and len(unknown - {"", *options.missing}) == 1:
        (name,) = unknown - {"", *options.missing}
        reading.say(found.path, f"{name!r} is taken as a group, as there is only one other.", True)
        unknown.remove(name)
    sizes = Counter(str(cell) for cell in found.cells if cell not in unknown)
    doubts = " ".join(
        f"{rare!r} ({listed(np.array(dataset.samples, object)[np.equal(found.cells, rare)], 4)}) "
        f"may be a slip for {usual!r}."
        for rare, usual in slips(sizes.elements())[:5]
    )
    groups = list(compare or sorted(sizes))
    groups += [name for name in named if name in sizes and name not in groups]
    if compare and (len(set(groups)) < max(2, len(groups)) or not set(groups) <= sizes.keys()):
        mend = "compare must name different ones of them"
    elif len(groups) > 2 and not several:
        mend = (
            "pick two with --compare, or test all with --statistic f or kruskal or --each-vs-rest"
        )
    else:
        mend = "a test needs two (see --group-column)" if len(groups) < 2 else ""
    if mend:
        shown = listed(sorted(sizes), 20) or "(none)"
        raise InputError(f"{found.path} has the groups {shown}: {mend}. {doubts}".strip())
    if set(sizes.values()) == {1} and found.cells.count("") >= len(sizes):
        raise InputError(
            f"{found.path} labels one sample of each group, and leaves the others blank. If its "
            "cells are merged, write the group beside every sample."
        )
    if doubts:
        reading.say(found.path, f"the label {doubts}", warning=True)
    dataset = without_codes(dataset, found, unknown, options)
    out = [cell in unknown for cell in found.cells]
    dataset = dataset.without_samples(out, reading, f"no {title or 'group'}", warning=True)
    out = [cell not in groups for cell in dataset.annotation(title).cells]
    return dataset.without_samples(out, reading, "in other groups"), groups


def with_values(dataset: Dataset, title: str, options: ReadOptions) -> Dataset:
    """The samples that have a stratum or a pair."""
    found = dataset.annotation(title)
    out = [not cell or cell in options.missing for cell in found.cells]
    if len(set(found.cells)) < len(found.cells) / 3:  # and not pairs, whose names are much alike
        for rare, usual in slips(filter(None, found.cells))[:5]:
            options.reading.say(found.path, f"{title} {rare!r} may be a slip for {usual!r}.", True)
    for cell in sorted(set(found.cells) - {"", *options.missing}):
        if cell.lower() in NOT_AVAILABLE and not options.keeps(cell):
            sentence = f"{cell!r} counts as one {title!r}. If it is unknown, use --missing."
            options.reading.say(found.path, sentence, warning=True)
    return dataset.without_samples(out, options.reading, f"no {title}", warning=True)


def in_order(dataset: Dataset, title: str, groups: list[str], pairs: str | None) -> Dataset:
    """By group, and then by pair or by name, so that the order in the files does not matter."""
    labels, within = dataset.annotation(title).cells, dataset.samples
    if pairs:
        found = dataset.annotation(pairs)
        within, counts = found.cells, Counter(zip(found.cells, labels, strict=True))
        if odd := sorted({p for p in within if any(counts[p, group] != 1 for group in groups)}):
            raise InputError(
                f"{found.path}: the pairs {listed(odd)} do not have exactly one sample in each "
                f"group. Complete or remove them, or use --where '{pairs}!={odd[0]}'."
            )
    rank = {group: place for place, group in enumerate(groups)}
    return dataset.take(sorted(range(len(labels)), key=lambda p: (rank[labels[p]], within[p])))


def with_variable(dataset: Dataset, title: str, options: ReadOptions) -> tuple[Dataset, np.ndarray]:
    """The samples that have a value of it, in the order of their names."""
    dataset = dataset.take(sorted(range(len(dataset.samples)), key=dataset.samples.__getitem__))
    found = dataset.annotation(title)

    def place(sample: int) -> str:
        return f"{found.path}, {found.title!r} of the sample {dataset.samples[sample]!r}"

    try:
        values = numbers_of(found.path, options, found.cells, place)
    except InputError as error:
        if not any(character.isdigit() for cell in found.cells for character in cell[:1]):
            raise InputError(
                f"{found.path}: {found.title!r} holds text, such as {max(found.cells)!r}, and the "
                "variable must be numbers. Code it as numbers, or compare its groups with permute."
            ) from None
        raise error
    if np.isinf(values).any():
        raise InputError(f"{place(int(np.isinf(values).argmax()))} is infinite: correct it")
    out = np.isnan(values)
    dataset = dataset.without_samples(out, options.reading, f"no value of {found.title}")
    if len(dataset.samples) < 2:
        have = counted(len(dataset.samples), "sample")
        raise InputError(f"{found.path} gives {found.title!r} for {have}: a test needs more")
    return dataset, values[~out]
