"""Permutation tests of a table of features."""

from collections import Counter
from pathlib import Path

import numpy as np

from ispvalue.analysis.common import Settings, decision_lines, read_options, screen_of
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.screening import Screen, decide
from ispvalue.core.streams import root_key
from ispvalue.io.labels import Features, read_features
from ispvalue.io.store import Record
from ispvalue.io.table import listed
from ispvalue.permutation.family import Method, find_testable, run_family, warn_if_unreachable
from ispvalue.permutation.groups import Groups, make_groups

_LEADING_COLUMNS = ("statistic", "pvalue", "pvalue_adjusted", "rejected")
_STATISTIC_NAMES = {"mean": "mean", "median": "median", "welch": "t statistic", "rank": "mean rank"}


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


def prepare(settings: Settings) -> Record:
    paths = Path(settings["table"]), Path(settings["groups"])
    features = read_features(
        *paths, settings["features"], read_options(settings), settings["groups_sheet"]
    )
    labels = features.labels.column(settings["group_column"], features.samples)
    groups = _two_groups(features, labels, settings["compare"])
    labelled = sorted(zip(features.samples, labels, strict=True))
    members = [[name for name, label in labelled if label == group] for group in groups]
    if settings["paired"]:
        members = _in_pairs(features, settings["paired"], members)
    samples = members[0] + members[1]
    places = {name: place for place, name in enumerate(features.samples)}
    return {
        "features": features.names,
        "samples": samples,
        "groups": groups,
        "first_size": len(members[0]),
        "strata": features.labels.column(settings["strata"], samples) if settings["strata"] else [],
        "values": features.values.take([places[name] for name in samples], axis=1),
    }


def _groups(data: Record, settings: Settings, features: slice = slice(None)) -> Groups:
    x, y = np.split(data["values"][features], [data["first_size"]], axis=1)
    return make_groups(x, y, 1, bool(settings["paired"]), list(data["strata"]) or None)


def _method(settings: Settings) -> Method:
    names = ("statistic", "alternative", "proposal", "n_resamples")
    return Method(**{name: settings[name] for name in names}, key=root_key(settings["seed"]))


def sample(data: Record, settings: Settings, chunk: Chunk) -> Record:
    def describe(feature: int) -> str:
        return f"{settings['table']}: the feature {data['features'][feature]!r}"

    testable = find_testable(_groups(data, settings), settings["statistic"], describe=describe)
    mine = chunk.of(testable.size)
    part = slice(mine.start, mine.stop)
    groups, screen = _groups(data, settings, part), screen_of(settings, int(testable.sum()))
    return run_family(groups, testable[part], _method(settings), screen, chunk.workers, mine.start)


def summarise(data: Record, samples: Record, settings: Settings) -> Record:
    columns = decide(samples, settings["alpha"], settings["correction"], settings["screen"])
    tested = ~np.isnan(columns["pvalue"])
    family = Screen(settings["alpha"], settings["correction"], int(tested.sum()))
    warn_if_unreachable(_groups(data, settings), _method(settings), family)
    first, second = data["groups"]
    sizes = data["first_size"], len(data["samples"]) - data["first_size"]
    within = settings["paired"] or settings["strata"]
    lines = [
        f"{first} ({sizes[0]} samples) minus {second} ({sizes[1]}): "
        f"{_STATISTIC_NAMES[settings['statistic']]}, {settings['alternative']}"
        + (f", permuted within {within}." if within else "."),
        *decision_lines(settings, columns["rejected"].sum(), family.family, "features"),
    ]
    if not tested.all():
        lines.append(f"Untested, for too few values: {np.sum(~tested):,}.")
    leading = {name: columns[name] for name in _LEADING_COLUMNS}
    results = {"feature": data["features"], **leading, **columns, "tested": tested}
    return {"results": results, "lines": lines, "groups": data["groups"]}
