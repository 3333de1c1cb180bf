"""Roles in files as R, pandas and survey tools save them, under titles that no list has."""

import numpy as np
import pytest
from readings import as_csv, by_columns, scores_of, sets_of

from ispvalue.core.errors import InputError
from ispvalue.roles.repeats import first_seen

GENES = [f"GN{k}X" for k in range(1, 41)]
SCORES = np.linspace(3.9, -3.9, 40).round(2)
SETS = {"up": GENES[:6], "down": GENES[-6:], "mixed": GENES[10:28:3]}
RANKS = by_columns(gene=GENES, stat=SCORES)
PAIRS = [(name, gene) for name, genes in SETS.items() for gene in genes]

RNG = np.random.default_rng(5)
MEASURES = {name: RNG.normal(9, 1, 8).round(2).tolist() for name in ("Ala", "Gly", "Ser")}
SAMPLES, GROUPS = list("abcd"), list("xxyy")
ONES = RNG.integers(2, size=(6, 8))
SPECIES = dict(zip(("Poa annua", "Carex nigra", "Salix alba"), ONES[:3].tolist(), strict=True))
ITEMS = {f"Q{k + 1}": column for k, column in enumerate(ONES.tolist())}
TRAINS = {f"n{k}": np.sort(RNG.uniform(0, 9, 40)).round(4).tolist() for k in (1, 2, 3)}


@pytest.fixture
def enrich(analyse):
    return lambda ranks=RANKS, sets=None, **more: analyse(
        "enrich", ranks=ranks, sets=sets or as_csv(("set", "gene"), *PAIRS), min_size=2, **more
    )


@pytest.mark.parametrize(
    ("columns", "flag"),
    [
        ({"t": SCORES, "t.1": -SCORES}, "--score-column"),
        ({"stat": -SCORES, "log2FC (KO/WT)": SCORES}, "disagrees in sign"),
        ({"statistic": -SCORES, "estimate": SCORES}, "disagrees in sign"),
    ],
)
def test_a_doubtful_score_is_a_question(enrich, columns, flag):
    with pytest.raises(InputError, match=flag):
        enrich(by_columns(gene=GENES, **columns))


def test_the_error_of_a_fold_change_and_a_ratio_contradict_nothing(enrich):
    for beside in ({"lfc_se": abs(SCORES)}, {"FC ctrl": 2**SCORES}, {"beta": abs(SCORES) / 4}):
        assert not enrich(by_columns(gene=GENES, stat=SCORES, **beside)).warned


def test_a_score_of_one_sign_is_pointed_out_under_any_title(enrich):
    assert "only one sign" in enrich(by_columns(gene=GENES, Wert=SCORES + 4)).warned


def test_rankings_joined_by_rbind_ask_for_where(enrich):
    names = [*GENES, *(f"{gene}1" for gene in GENES)]
    table = by_columns(_=names, stat=[*SCORES, *-SCORES], time=["6h"] * 40 + ["1d"] * 40)
    with pytest.raises(InputError, match="--where 'time=6h'"):
        enrich(table)
    assert list(scores_of(enrich(table, where=["time=6h"]).data)) == GENES


def test_sorted_ids_that_pass_for_row_numbers_can_be_named(enrich):
    ids = list(map(str, range(700, 40_000, 1000)))
    table = by_columns(_=ids, symbol=GENES, t=SCORES)
    sets = by_columns(set=["a"] * 8, gene=ids[:8])
    with pytest.raises(InputError, match="--gene-column 1"):
        enrich(table, sets)
    assert sets_of(enrich(table, sets, gene_column="1").data) == {"a": set(ids[:8])}


@pytest.mark.parametrize(
    "sets",
    [
        by_columns(pathway=SETS, genes=[f'"{genes}"' for genes in SETS.values()]),
        by_columns(pathway=SETS, genes=map(" ".join, SETS.values())),
        as_csv(["", *range(6)], *([name, *genes] for name, genes in SETS.items())),
        by_columns(_=GENES, **{k: [int(g in v) for g in GENES] for k, v in SETS.items()}),
        by_columns(_=SETS, **{g: [g in v for v in SETS.values()] for g in GENES}),
    ],
    ids=["lists", "spaces", "rows", "marks", "turned marks"],
)
def test_sets_from_data_frames(enrich, sets):
    assert sets_of(enrich(sets=sets).data) == {name: set(genes) for name, genes in SETS.items()}


def test_a_source_without_targets_may_be_a_database(enrich):
    rows = [(*pair, "AB"[k % 2]) for k, pair in enumerate(PAIRS)]
    with pytest.raises(InputError, match="--set-column"):
        enrich(sets=as_csv(("cell_type", "gene", "source"), *rows))


@pytest.mark.parametrize("title", ["sample", "Tier"])
@pytest.mark.parametrize("parts", [("liver", "gut"), (1, 7)])
@pytest.mark.parametrize("has_labels", [True, False])
def test_samples_that_repeat_in_rows_ask_for_where(permute, title, parts, has_labels):
    labels, groups = ({}, {}) if has_labels else ({"labels": None}, {"group": GROUPS * 2})
    table = by_columns(**{title: SAMPLES * 2}, **groups, Teil=np.repeat(parts, 4), **MEASURES)
    with pytest.raises(InputError, match=f"--where 'Teil={parts[0]}'"):
        permute(table, **labels)
    found = permute(table, **labels, where=[f"Teil!={parts[0]}"])
    assert found.values == {name: values[4:] for name, values in MEASURES.items()}


def test_a_crossed_design_of_named_samples_is_no_question(permute):
    design = {"farm": SAMPLES * 2, "season": ["dry"] * 4 + ["wet"] * 4, "group": sorted(GROUPS * 2)}
    assert permute(by_columns(**design, tag="stuvwxyz", **MEASURES), None).values == MEASURES


def test_a_crossed_design_without_names_gets_a_warning(permute):
    design = {"farm": SAMPLES * 2, "season": ["dry"] * 4 + ["wet"] * 4, "group": "xxyyyxxy"}
    found = permute(by_columns(**design, **MEASURES), None)
    assert "'farm' repeats for each 'season'" in found.warned
    assert not permute(by_columns(**design, **MEASURES), None, ignore=["farm"]).warned


def test_where_chooses_among_the_labels_of_a_sample(permute):
    labels = by_columns(sample=SAMPLES * 2, group="xxyyyyxx", visit="11112222")
    found = permute("gene,a,b,c,d\ng1,11,15,13,18\n", labels, where=["visit=2"])
    assert found.values == {"g1": [13, 18, 11, 15]}


def test_an_empty_column_of_the_labels_is_pointed_out(permute):
    labels = by_columns(Probe=SAMPLES, Gruppe=[""] * 4, Charge=GROUPS)
    assert "'Gruppe'" in permute("gene,a,b,c,d\ng1,11,15,13,18\n", labels).warned


def test_a_long_table_may_describe_its_features_by_numbers(permute):
    keys = {"gene": ["g1"] * 4 + ["g2"] * 4, "sample": SAMPLES * 2, "tpm": MEASURES["Ala"]}
    found = permute(by_columns(**keys, length=[900] * 4 + [700] * 4))
    assert found.values == {"g1": MEASURES["Ala"][:4], "g2": MEASURES["Ala"][4:]}
    with pytest.raises(InputError, match="--value-column"):
        permute(by_columns(**keys, fpkm=MEASURES["Gly"]))


def test_a_covariate_with_its_unit_is_pointed_out(permute):
    table = by_columns(group=GROUPS * 2, Age_years=MEASURES["Ala"][::-1], **MEASURES)
    assert "--ignore 'Age_years'" in permute(table, None).warned


@pytest.mark.parametrize("sites", [list("stuvwxyz"), list(range(1, 9))])
def test_two_surveys_in_a_wide_table_are_no_edge_list(analyse, sites):
    twice = {name: column * 2 for name, column in SPECIES.items()}
    table = by_columns(Ort=sites * 2, **twice, Saison=["Mai"] * 8 + ["Juli"] * 8)
    with pytest.raises(InputError, match="--where 'Saison=Mai'"):
        analyse("matrix", matrix=table, species="columns")
    found = analyse("matrix", matrix=table, species="columns", where=["Saison=Mai"])
    assert found.data.matrix.tolist() == list(SPECIES.values())


@pytest.mark.parametrize("names", [{}, {"_": "stuvwxyz"}])
def test_species_in_the_header_are_pointed_out(analyse, names):
    assert "--species columns" in analyse("matrix", matrix=by_columns(**names, **SPECIES)).warned


def test_pairs_of_patients_are_pointed_out(analyse):
    table = by_columns(patient="stuvwxyz", **ITEMS)
    assert "--between" in analyse("cooccur", matrix=table, min_count=1).warned


def test_the_margins_of_a_crosstab_are_left_out(analyse):
    columns = {name: [*column, sum(column)] for name, column in SPECIES.items()}
    table = by_columns(row_0=[*range(8), "All"], **columns, All=np.sum([*columns.values()], axis=0))
    found = analyse("matrix", matrix=table, species="columns", presence=True)
    assert found.data.matrix.tolist() == list(SPECIES.values())


def test_responses_from_pivot_longer_with_the_answers_beside_them(analyse):
    lines = [(p, q, v[p], "ABC"[p % 3], "FM"[p % 2]) for p in range(8) for q, v in ITEMS.items()]
    table = as_csv(("id", "name", "value", "response", "gender"), *lines)
    assert "8 people by 6 items" in analyse("rasch", responses=table, group_column="gender").said


@pytest.mark.parametrize(
    "table",
    [
        by_columns(_=range(1, 81, 2), **TRAINS),
        by_columns(_=range(40), **{"Unnamed: 0": range(40)}, **TRAINS),
        as_csv(["", *range(40)], *([name, *times] for name, times in TRAINS.items())),
    ],
    ids=["gaps", "twice", "rows"],
)
def test_row_and_column_numbers_are_no_spikes(analyse, table):
    assert "3 units and 120 spikes" in analyse("jitter", spikes=table, time_unit="s").said


@pytest.mark.parametrize("scale", [1, 10**9])
def test_first_seen(scale):
    firsts, order = first_seen(np.array([4, 4, 0, 7, 0, 4]) * scale)
    assert (firsts.tolist(), order.tolist()) == ([0, 2, 3], [0, 0, 1, 2, 1, 0])
