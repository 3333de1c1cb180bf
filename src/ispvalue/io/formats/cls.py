"""CLS files. They have no names, and label the samples in the order of the table."""

from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.io.text.cells import is_text
from ispvalue.io.text.decoding import lines_of, open_text


def _classes(path: Path, lines: list[list[str]], title: str | None, flag: str) -> list[Annotation]:
    size, classes = int(lines[0][0]), " ".join(lines[1]).lstrip("#").split()
    codes = [code for line in lines[2:] for code in line]
    seen = list(dict.fromkeys(codes))
    if len(codes) != size or len(classes) != int(lines[0][1]) or len(seen) > len(classes):
        raise InputError(
            f"{path} states {size} samples in {lines[0][1]} classes, but names {len(classes)} "
            f"classes and has {len(codes)} labels of {len(seen)} kinds: correct it"
        )
    if set(seen) <= set(classes):
        return [Annotation(path, "group", codes)]
    # GSEA gives the names in the order in which the codes appear; GenePattern counts from 0.
    readings = {"order": dict(zip(seen, classes, strict=False))}
    if all(map(str.isdecimal, seen)):
        base = int(max(map(int, seen)) == len(classes) and min(map(int, seen)) == 1)
        if max(map(int, seen)) - base < len(classes):
            readings["number"] = {code: classes[int(code) - base] for code in seen}
    names = readings.get(title or "", readings["order"])
    if title not in readings and names != readings.get("number", names):
        raise InputError(
            f"{path} names the classes {listed(classes)} and starts with the code {seen[0]}. That "
            f"is {names[seen[0]]!r} as GSEA reads it ({flag} order), and "
            f"{readings['number'][seen[0]]!r} as GenePattern does ({flag} number)."
        )
    return [Annotation(path, title if title in readings else "group", [names[c] for c in codes])]


def read_cls(
    path: Path, options: ReadOptions, title: str | None, flag: str
) -> list[Annotation] | None:
    """None for any other file."""
    if not is_text(path):
        return None
    with open_text(path, options) as text:
        rest = filter(None, map(str.split, lines_of(path, text)))
        first, second = next(rest, []), next(rest, [""])
        has_classes = len(first) == 3 and all(map(str.isdecimal, first)) and first[2] == "1"
        if not second[0].startswith("#") or not (has_classes or first == ["#numeric"]):
            return None
        lines = [first, second, *rest]
    options.reading.say(path, "CLS. It labels the samples in the order of the table.")
    if has_classes:
        return _classes(path, lines, title, flag)
    variables: list[Annotation] = []
    for line in lines[1:]:
        if line[0].startswith("#"):
            variables.append(Annotation(path, " ".join(line).lstrip("# "), []))
        else:
            variables[-1].cells.extend(line)
    return variables
