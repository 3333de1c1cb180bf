"""One data set, written in a random layout and dialect."""

import csv
import gzip
import io
from dataclasses import dataclass

import numpy as np
import openpyxl

from ispvalue.analyses.permute.reading import read
from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.io.reading import Reading


def read_permute(table, groups=None, **settings):
    """The data, and the account of how they were read."""
    reading = Reading()
    return read(ReadingSettings(table=table, groups=groups, **settings), reading), reading


@dataclass
class Written:
    settings: dict
    truth: dict  # by feature, then by sample: its group and its value


def pick(rng, *options):
    return options[rng.integers(len(options))]


def _names(rng, count, prefix, plain):
    numbers = rng.permutation(count) if rng.random() < 0.6 else np.arange(count)
    styles = [f"{prefix}{{}}", f"{prefix} {{}}-a"] + ["{}", "{}", "10{}", "{:03}"] * (not plain)
    style, start = pick(rng, *styles), pick(rng, 0, 1, 1)
    return [style.format(number + start) for number in numbers]


def _values(rng, shape):
    values = pick(
        rng,
        rng.poisson(20, shape),
        rng.poisson(2, shape) * 2,
        rng.lognormal(10, 3, shape).round(),
        rng.normal(0, 3, shape).round(3),
        rng.uniform(2, 3000, shape).round(2),
    ).astype(float)
    if rng.random() < 0.3:
        values[rng.random(shape) < 0.1] = np.nan
    values[0, :2] = 2_345_678, 12.5  # a file in which every number is ambiguous has no one reading
    return values


def save_rows(rng, path, rows, plain):
    if rng.random() < 0.05:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell != cell else cell for cell in row])
        return book.save(path)
    separator, missing = pick(rng, ",", "\t", ";", "|"), pick(rng, "", "NA", "NaN")
    marks = ",." if plain or rng.random() < 0.6 else ".,"
    grouping = "" if plain or rng.random() < 0.7 else ","

    def text(cell):
        if isinstance(cell, str):
            return cell
        number = f"{cell:{grouping}}".removesuffix(".0").translate(str.maketrans(",.", marks))
        return missing if cell != cell else number

    content = io.StringIO()
    if not plain and rng.random() < 0.2:
        content.write(pick(rng, "# exported today\n", "Results of week 3\n\n"))
    style = {
        "quoting": pick(rng, csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        "lineterminator": pick(rng, "\n", "\r\n"),
    }
    csv.writer(content, delimiter=separator, **style).writerows([map(text, row) for row in rows])
    data = content.getvalue().encode(pick(rng, "utf-8", "utf-8", "utf-8-sig", "utf-16"))
    path.write_bytes(gzip.compress(data) if rng.random() < 0.1 else data)


def _as_r_or_pandas_would(rng, rows):
    """With row numbers in front, or without the corner."""
    chance, start = rng.random(), pick(rng, 0, 1)
    # After row numbers, numbers under an unknown title could be anything.
    is_clear = rows[0][0] not in ("Gen", "Maus") or not any(row[0].isdecimal() for row in rows)
    if chance < 0.2 and is_clear:
        return [["", *rows[0]]] + [[str(k), *row] for k, row in enumerate(rows[1:], start)]
    return [rows[0][1:], *rows[1:]] if chance > 0.9 else rows


def _wide(rng, features, samples, values, groups, id_title, plain):
    in_rows = rng.random() < 0.5
    corner = pick(rng, "", id_title) if in_rows else pick(rng, "", "gene", "Gen", "ID")
    rows = [[corner, *samples]] + [[f, *v] for f, v in zip(features, values.tolist(), strict=True)]
    extra = [["group", *groups]] if groups else []
    if not plain:
        possible = [
            ["sex", *rng.choice(["f", "m"], len(samples)).tolist()],
            ["batch", *rng.integers(1, 3, len(samples)).tolist()],
            ["remark", *[f"seen, {k % 2} times" for k in range(len(samples))]],
        ]
        extra += [row for row in possible if rng.random() < 0.25]
    for row in extra:
        rows.insert(pick(rng, 1, len(rows)), row)
    for title, cell in (("description", "a kinase, or so"), ("length", 1500)):
        if not plain and rng.random() < 0.2:
            place = pick(rng, 1, len(rows[0]))
            for row in rows:
                is_extra = any(row is each for each in extra)
                row.insert(place, title if row is rows[0] else "" if is_extra else cell)
    return list(map(list, zip(*rows, strict=True))) if in_rows else rows


def _long(rng, features, samples, values, groups):
    rows = [
        [sample, feature, float(values[i, j]), *([groups[j]] if groups else [])]
        for i, feature in enumerate(features)
        for j, sample in enumerate(samples)
    ]
    rows = [["sample", "gene", "value", "group"], *(rows[k] for k in rng.permutation(len(rows)))]
    order = rng.permutation(len(rows[1]))
    return [[row[place] for place in order] for row in rows]


def _labels(rng, groups, id_title, plain):
    rows = [[id_title, "group", "age"]]
    rows += [
        [name, groups[name], int(rng.integers(1, 12))]
        for name in rng.permutation(list(groups)).tolist()
    ]
    order = rng.permutation(pick(rng, 2, 3))
    rows = [[row[place] for place in order] for row in rows]
    if plain:
        return rows
    if len(order) == 2 and rng.random() < 0.2:
        return rows[1:]
    return _as_r_or_pandas_would(rng, rows) if order[0] == 0 else rows


def write_layout(folder, seed, plain):
    """A plain layout has names of text, and nothing but the data and their groups."""
    rng = np.random.default_rng(seed)
    size, count = int(rng.integers(5, 11)), int(rng.integers(2, 13))
    unlabelled, absent = (0, 0) if plain else rng.choice(3, 2, p=[0.6, 0.2, 0.2])
    everyone = _names(rng, size + unlabelled + absent, "m", plain)
    samples, features = everyone[: size + unlabelled], _names(rng, count, "g", plain)
    values = _values(rng, (count, len(samples)))
    levels = pick(rng, ("ko", "wt"), ("0", "1"), ("1", "2"))
    groups = {name: levels[k % 2] for k, name in enumerate(everyone) if name not in samples[size:]}
    if set(features) == set(groups):  # turned, this is a flawless table, and is read as one
        features = [f"g{name}" for name in features]
    inside = [groups.get(name, "") for name in samples] if rng.random() < 0.35 else None
    id_title = pick(rng, "sample", "id", "Maus", "Sample ID")
    if rng.random() < 0.15:
        rows = _long(rng, features, samples, values, inside)
    else:
        rows = _wide(rng, features, samples, values, inside, id_title, plain)
        rows = rows if plain else _as_r_or_pandas_would(rng, rows)
    settings = {"table": folder / "table"}
    save_rows(rng, folder / "table", rows, plain)
    if not inside or rng.random() < 0.3:
        settings["groups"] = folder / "labels"
        save_rows(rng, folder / "labels", _labels(rng, groups, id_title, plain), plain)
    truth = {
        feature: {name: (groups[name], values[i, j]) for j, name in enumerate(samples[:size])}
        for i, feature in enumerate(features)
    }
    return Written(settings, truth)


def as_truth(data):
    labels = [data.groups[place >= data.first_size] for place in range(len(data.samples))]
    return {
        feature: dict(zip(data.samples, zip(labels, row, strict=True), strict=True))
        for feature, row in zip(data.features, data.values[:].tolist(), strict=True)
    }
