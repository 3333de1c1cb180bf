"""The samples of an analysis: those in both the table and the labels that meet its conditions."""

from dataclasses import replace
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.features.detection import read_table
from ispvalue.io.features.labels import Labels, Names, are_distinct, read_labels
from ispvalue.io.features.orientation import no_match
from ispvalue.io.features.request import Request
from ispvalue.io.features.stacked import chosen_labels
from ispvalue.io.features.suspects import without_totals
from ispvalue.io.formats.cls import read_cls
from ispvalue.io.formats.htseq import without_counters
from ispvalue.io.long import LONG_HINT
from ispvalue.io.names import near_misses, numbered
from ispvalue.io.reading import counted, listed
from ispvalue.io.text.tables import refuse_repeats
from ispvalue.roles.titles import find_title


def _labelled(dataset: Dataset, request: Request, labels: Labels) -> Dataset:
    """With the labels' annotations before its own, and their names for its samples."""
    reading, unread = request.options.reading, list(dataset.unread_samples)
    own = [Names(dataset.samples_title, [*dataset.samples, *unread])]
    aliases = [Names(a.title, a.cells) for a in dataset.annotations if are_distinct(a.cells)]
    chosen = [a for a in aliases if request.sample_column == a.title]
    match = labels.match(chosen or own, request.sample_column, altered=True)
    if not match and not dataset.is_plain:
        texts = [each for each in aliases if not each.names[0].isdecimal()]
        match = labels.match(texts, request.sample_column, altered=True)
    if not match:
        raise no_match(request, labels, [dataset.samples])
    match = labels.settled(match)
    fewer, selectors = chosen_labels(labels, match, request)
    if len(fewer.rows) < len(labels.rows):
        dataset = replace(dataset, selected_by=[*dataset.selected_by, *selectors])
        return _labelled(dataset, replace(request, where=()), fewer)
    ours = match.ours.names[: len(dataset.samples)]
    refuse_repeats(
        dataset.path, "samples", [name for name in ours if name in match.rows], f". {LONG_HINT}."
    )
    by = f" by {match.title!r}" if match.title else ""
    reading.say(labels.path, f"{counted(len(match.rows), 'sample')} matched{by} to the table's.")
    for note in match.notes:
        request.say(note)
    unlabelled = [name for name in ours if name not in match.rows] + unread
    absent = [name for name in labels.absent(match) if not request.options.ignores(name)]
    if ours == numbered(len(ours)) and "0" in absent and unlabelled == ours[-1:]:
        raise InputError(
            f"{labels.path} counts its samples from 0, and {dataset.path} from 1: make them agree"
        )
    request.leave_out("sample", unlabelled, f"not in {labels.path.name}", warning=True)
    reading.leave_out(labels.path, "sample", absent, "not in the table", warning=True)
    if hint := near_misses(unlabelled, absent):
        request.say(f"names differ from those in {labels.path.name}. {hint}", warning=True)
    places = [place for place, name in enumerate(ours) if name in match.rows]
    names, *annotations = labels.annotations(match, [ours[place] for place in places])
    dataset = dataset.take(places)
    return replace(
        dataset,
        samples=list(map(str, names.cells)),
        samples_title=names.title or dataset.samples_title,
        annotations=annotations + dataset.annotations,
    )


def _in_order(dataset: Dataset, annotations: list[Annotation]) -> Dataset:
    for each in annotations:
        if len(each.cells) != len(dataset.samples):
            raise InputError(
                f"{each.path} has {len(each.cells):,} labels, and {dataset.path} the "
                f"{len(dataset.samples):,} samples {listed(dataset.samples)}. CLS goes by "
                "position: use --ignore for columns that are not samples."
            )
    return replace(dataset, annotations=annotations + dataset.annotations)


def _selected(dataset: Dataset, request: Request) -> Dataset:
    options, reading = request.options, request.options.reading
    if options.ignore:
        features = [place for place, name in enumerate(dataset.features) if options.ignores(name)]
        dataset = dataset.without_features(features, reading, "--ignore")
        dataset = dataset.without_samples(
            list(map(options.ignores, dataset.samples)), reading, "--ignore"
        )
    for condition in request.where:
        if find_title(dataset.selected_by, condition.title) is None:
            found = dataset.annotation(condition.title)
            out = ~condition.holds(found.path, found.cells)
            dataset = dataset.without_samples(out, reading, f"--where {condition}")
    if not dataset.samples:
        raise InputError(f"no sample of {dataset.path} is left: check --where and --ignore")
    return dataset


def read_samples(request: Request, labels: Path | None, labels_sheet: str | None = None) -> Dataset:
    """The annotations of `labels` come before the table's own."""
    options = request.options.beside(labels_sheet)
    if labels is None:
        dataset = read_table(request)
        refuse_repeats(
            dataset.path, "samples", list(filter(None, dataset.samples)) if dataset.is_plain else []
        )
    elif classes := read_cls(labels, options, request.titles[0], request.flags.column):
        request = replace(request, unnamed_samples=len(classes[0].cells))
        dataset = _in_order(read_table(request), classes)
    else:
        described = read_labels(labels, options, request.titles[0])
        request = replace(request, labels=described)
        dataset = _labelled(read_table(request), request, described)
    return _selected(without_totals(without_counters(dataset, request), request.options), request)
