"""Read the table and its labels."""

from collections import Counter
from dataclasses import dataclass

from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.analyses.reading import read_options
from ispvalue.core.errors import InputError
from ispvalue.io.labels import Features, read_features
from ispvalue.io.reading import Reading, listed
from ispvalue.io.rows import Rows


@dataclass(frozen=True)
class Data:
    features: list[str]
    samples: list[str]  # the first group's, then the second's
    groups: list[str]
    first_size: int
    strata: list[str]  # of each sample, or empty
    values: Rows  # features by samples


def _two_groups(features: Features, labels: list[str], compare: list[str] | None) -> list[str]:
    sizes, path = Counter(labels), features.labels.path
    found = listed(sorted(sizes))
    if compare is None and len(sizes) != 2:
        mend = "pick two with the compare option" if len(sizes) > 2 else "a test needs two"
        raise InputError(f"{path} has the groups {found}: {mend}")
    if compare is not None and len(sizes.keys() & set(compare)) != 2:
        raise InputError(f"{path} has the groups {found}: compare must name two of them")
    return compare or sorted(sizes)


def _in_pairs(features: Features, column: str, members: list[list[str]]) -> list[list[str]]:
    pairs = [features.labels.column(column, samples) for samples in members]
    counts = [Counter(names) for names in pairs]
    if odd := sorted(name for name in counts[0] | counts[1] if {c[name] for c in counts} != {1}):
        raise InputError(
            f"{features.labels.path}: the pairs {listed(odd)} do not have exactly one sample in "
            "each group. Complete or remove them."
        )
    return [
        [name for _, name in sorted(zip(*both, strict=True))]
        for both in zip(pairs, members, strict=True)
    ]


def read(settings: ReadingSettings, reading: Reading) -> Data:
    paths = settings.table, settings.groups
    features = read_features(
        *paths, settings.features, read_options(settings, reading), settings.groups_sheet
    )
    labels = features.labels.column(settings.group_column, features.samples)
    groups = _two_groups(features, labels, settings.compare)
    labelled = sorted(zip(features.samples, labels, strict=True))
    members = [[name for name, label in labelled if label == group] for group in groups]
    if settings.paired:
        members = _in_pairs(features, settings.paired, members)
    samples = members[0] + members[1]
    places = {name: place for place, name in enumerate(features.samples)}
    sizes = (f"{group} {len(names)}" for group, names in zip(groups, members, strict=True))
    reading.say(settings.groups, f"the groups are {', '.join(sizes)}.")
    reading.leave_out(
        settings.table, "sample", sorted(places.keys() - set(samples)), "in other groups"
    )
    return Data(
        features=list(features.names),
        samples=samples,
        groups=groups,
        first_size=len(members[0]),
        strata=features.labels.column(settings.strata, samples) if settings.strata else [],
        values=features.values.take([places[name] for name in samples], axis=1),
    )
