"""Rankings, sets, matrices and responses in random layouts, perhaps with a stranger planted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from layouts import pick, save_rows

WORDS = [
    "oak",
    "ash",
    "elm",
    "yew",
    "fir",
    "pine",
    "lime",
    "birch",
    "hazel",
    "alder",
    "rowan",
    "holly",
]


@dataclass
class Planted:
    settings: dict
    truth: Any
    stranger: str | None


def _names(rng, count, stem):
    if count <= len(WORDS) and rng.random() < 0.4:
        return [stem[0].upper() + word for word in rng.permutation(WORDS)[:count].tolist()]
    return [f"{stem}{k + 1}" for k in range(count)]


def _write(rng, path, columns, strangers, is_planted, anywhere=False):
    """As R or pandas may write it. The result is the title of the stranger."""
    columns, size = list(columns.items()), len(next(iter(columns.values())))
    common = {"Lfd": range(1, size + 1), "Notes": [""] * size}
    title = pick(rng, *common, *strangers) if is_planted else None
    if is_planted:
        place = rng.integers(len(columns) + 1) if anywhere else pick(rng, 1, len(columns))
        columns.insert(place, (title, (common | strangers)[title]))
    if rng.random() < 0.25:
        numbers = np.cumsum(rng.integers(1, pick(rng, 2, 4), size))
        columns.insert(0, (pick(rng, "", "X", "Unnamed: 0"), numbers))
    cells = (np.asarray(column).tolist() for _, column in columns)
    titles = [
        name.replace(" ", ".") if name and rng.random() < 0.5 else name for name, _ in columns
    ]
    save_rows(rng, path, [titles, *zip(*cells, strict=True)], plain=True)
    return title


def _long(rng, titles, features, samples, values):
    cells = rng.permutation(np.argwhere(~np.isnan(values)))
    columns = (
        np.array(features)[cells[:, 0]],
        np.array(samples)[cells[:, 1]],
        values[tuple(cells.T)],
    )
    return {titles[k]: columns[k] for k in rng.permutation(len(titles))}, cells


def ranking(folder, rng, is_planted):
    size = int(rng.integers(30, 80))
    ids = rng.choice(np.arange(1000, 10**6), size, replace=False)
    genes = pick(rng, [f"GN{k}X" for k in range(size)], list(map(str, ids)))
    scores = (rng.permutation(size) - size / 2 + 0.3125) / 4
    sets = {f"set{k}": rng.choice(genes, 6, replace=False).tolist() for k in range(3)}
    columns = {pick(rng, "gene", "Gene ID", "Gen"): genes, pick(rng, "stat", "t", "Wert"): scores}
    strangers = {
        "score": scores**2,
        "rank": np.argsort(np.argsort(-scores)) + 1,
        "baseMean": rng.uniform(1, 900, size).round(2),
        "neighbour": np.roll(genes, 1) if not genes[0].isdecimal() else ["far"] * size,
        "biotype": rng.choice(["coding", "lncRNA"], size),
    }
    in_ranks = is_planted and rng.random() < 0.5
    stranger = _write(rng, folder / "ranks", columns, strangers, in_ranks, anywhere=True)
    names, members = np.repeat(list(sets), 6), np.concatenate(list(sets.values()))
    if rng.random() < 0.3:
        columns, strangers, anywhere = sets, {}, False
    else:
        titles = pick(rng, ("term", "gene"), ("Gene Set", "Gene Symbol"), ("Weg", "Gen"))
        columns, anywhere = dict(zip(titles, (names, members), strict=True)), True
        strangers = {
            "source": pick(rng, ["GO"] * 18, ["GO"] * 12 + ["KEGG"] * 6),
            "gs_id": [f"M{name[-1]}" for name in names] if titles[0] != "Weg" else ["M"] * 18,
            "evidence": rng.choice(["IEA", "TAS"], 18),
        }
    other = _write(rng, folder / "sets", columns, strangers, is_planted and not in_ranks, anywhere)
    truth = dict(zip(genes, scores.tolist(), strict=True)), {k: set(v) for k, v in sets.items()}
    settings = {"ranks": folder / "ranks", "sets": folder / "sets", "min_size": 2}
    return Planted(settings, truth, stranger or other)


def matrix(folder, rng, is_planted):
    shape = int(rng.integers(6, 12)), int(rng.integers(8, 13))
    species, sites = _names(rng, shape[0], "sp"), _names(rng, shape[1], "plot")
    present = rng.random(shape) < 0.5
    present[0, 1:], present[1:, 0], present[0, 0] = True, True, False
    presence, layout = bool(rng.random() < 0.5), pick(rng, "rows", "columns", "long")
    values = present * (rng.integers(1, 15, shape) if presence else 1)
    if layout == "long":
        titles = pick(rng, ("species", "site", "count"), ("taxon", "Fläche", "Anzahl"))
        lines = np.where(present, values, np.nan)
        columns, cells = _long(rng, titles[: 2 + presence], species, sites, lines)
        strangers = {"Breite": (50.25 + np.arange(shape[1]) / 4)[cells[:, 1]]}
    else:
        rows, others = (species, sites) if layout == "rows" else (sites, species)
        body = values.T if layout == "rows" else values
        columns = {pick(rng, "name", "Nom"): rows, **dict(zip(others, body, strict=True))}
        strangers = {
            "Breite": rng.uniform(50, 52, len(rows)).round(2),
            "Masse": rng.integers(200, 900, len(rows)),
            "Typ": rng.choice(["wet", "dry"], len(rows)),
        }
    stranger = _write(rng, folder / "matrix", columns, strangers, is_planted, layout == "long")
    settings = {"matrix": folder / "matrix", "presence": presence}
    settings["species"] = None if layout == "long" else layout
    return Planted(settings, {(species[i], sites[j]) for i, j in np.argwhere(present)}, stranger)


def responses(folder, rng, is_planted):
    shape = int(rng.integers(5, 10)), int(rng.integers(14, 30))
    items = [f"q{k + 1}" for k in range(shape[0])]
    people = pick(rng, [f"p{k}" for k in range(shape[1])], list(range(100, 100 + shape[1])))
    values, groups = rng.integers(2, size=shape).astype(float), np.resize(["a", "b"], shape[1])
    values[1:, 1:][rng.random((shape[0] - 1, shape[1] - 1)) < 0.05] = np.nan
    strangers = {
        "major": rng.integers(2, size=shape[1]),
        "Alter": rng.integers(18, 70, shape[1]),
        "Schule": rng.choice(["north", "south"], shape[1]),
    }
    is_long = rng.random() < 0.4
    if is_long:
        titles = pick(rng, ("item", "id", "resp"), ("question", "Kind", "Punkte"))
        columns, cells = _long(rng, titles, items, people, values)
        columns["team"] = groups[cells[:, 1]]
        strangers = {title: column[cells[:, 1]] for title, column in strangers.items()}
        strangers["Dauer"] = rng.uniform(1, 9, len(cells)).round(2)
    else:
        columns = {"id": people, "team": groups, **dict(zip(items, values, strict=True))}
    stranger = _write(rng, folder / "responses", columns, strangers, is_planted, is_long)
    settings = {"responses": folder / "responses", "group_column": "team"}
    return Planted(
        settings, by_person(items, np.nan_to_num(values.T, nan=2), groups == "b"), stranger
    )


def by_person(items, answers, is_focal):
    """Whatever the order of the people and of the items."""
    rows = np.column_stack([answers[:, np.argsort(items)], is_focal]).tolist()
    return sorted(items), sorted(rows)
