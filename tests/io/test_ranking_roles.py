"""Which columns of a ranking and of a table of sets play which role."""

import h5py
import numpy as np
import pytest
from readings import as_csv, by_columns, scores_of, sets_of
from scipy.stats import norm

from ispvalue.core.errors import InputError

GENES = [f"GN{k}" for k in range(1, 41)]
IDS = [str(100_000 - 1777 * k) for k in range(40)]
SCORES = np.linspace(3.9, -3.9, 40).round(2)
TRUE = dict(zip(GENES, SCORES.tolist(), strict=True))
SETS = {"up": GENES[:6], "down": GENES[-5:], "mixed": GENES[10:30:3]}
NAMES = [name for name, genes in SETS.items() for _ in genes]
MEMBERS = [gene for genes in SETS.values() for gene in genes]
RANKS, PAIRS = by_columns(gene=GENES, stat=SCORES), by_columns(set=NAMES, gene=MEMBERS)
EXPECTED = {name: set(genes) for name, genes in SETS.items()}


@pytest.fixture
def enrich(analyse):
    return lambda ranks=RANKS, sets=PAIRS, **more: analyse(
        "enrich", ranks=ranks, sets=sets, min_size=2, **more
    )


@pytest.mark.parametrize("title", ["cluster", "Zelltyp"])
@pytest.mark.parametrize("ending", [".1", "1", None])
def test_rankings_in_one_table_ask_for_where(enrich, title, ending):
    unique = [*GENES, *(gene + (ending or ".1") for gene in GENES)]
    names = {"_": unique} | ({"gene": GENES * 2} if ending else {})
    table = by_columns(**names, stat=[*SCORES, *-SCORES], **{title: [0] * 40 + [1] * 40})
    with pytest.raises(InputError, match=f"--where '{title}=0'"):
        enrich(table)
    for where in (f"{title}=0", f"{title}!=1", f"{title}==0.0", f"{len(names) + 2}=0"):
        assert scores_of(enrich(table, where=[where]).data) == TRUE
    if ending:
        second = scores_of(enrich(table, where=[f"{title}=1"]).data)
        assert second == {gene: -score for gene, score in TRUE.items()}


def test_clusters_that_share_no_gene_are_pointed_out(enrich):
    assert "--where" in enrich(by_columns(gene=GENES, t=SCORES, cluster=[1, 2] * 20)).warned


def test_probes_of_one_gene_are_no_question(enrich):
    table = by_columns(gene=GENES * 2, t=[*SCORES, *SCORES / 2], strand=["plus", "minus"] * 40)
    assert scores_of(enrich(table).data) == TRUE


@pytest.mark.parametrize("title", ["_", "X", "Unnamed: 0", "...1"])
@pytest.mark.parametrize("rows", [range(1, 81, 2), range(5, 4005, 100), range(80, 0, -2)])
def test_row_numbers_are_no_ids(enrich, title, rows):
    if title != "_" and rows.step < 0:
        rows = range(40, 0, -1)
    sets = by_columns(set=["a"] * 8, gene=rows[:8])
    with pytest.raises(InputError, match="symbols and the sets numbers"):
        enrich(by_columns(**{title: rows}, symbol=GENES, stat=SCORES), sets)


def test_sorted_ids_without_a_title_are_ids_if_nothing_else_is(enrich):
    table = by_columns(_=IDS[::-1], logFC=SCORES, t=SCORES)
    found = enrich(table, by_columns(set=["a"] * 8, gene=IDS[:8]))
    assert sets_of(found.data) == {"a": set(IDS[:8])}


def test_two_columns_of_genes_that_both_match_are_a_question(enrich):
    table = by_columns(gene=GENES, neighbour=np.roll(GENES, 1), t=SCORES)
    with pytest.raises(InputError, match=r"'gene', 'neighbour'.*--gene-column"):
        enrich(table)
    assert scores_of(enrich(table, gene_column="1").data) == TRUE


def test_an_empty_score_is_no_reason_to_take_another(enrich):
    with pytest.raises(InputError, match=r"'stat'.* is empty"):
        enrich(by_columns(gene=GENES, stat=[""] * 40, baseMean=abs(SCORES)))


@pytest.mark.parametrize("stat", [SCORES**2, -SCORES])
@pytest.mark.parametrize(("title", "change"), [("log2FoldChange", SCORES), ("FC", 2**SCORES)])
def test_a_score_without_the_sign_of_the_fold_change(enrich, stat, title, change):
    table = by_columns(_=GENES, **{title: change}, stat=stat)
    with pytest.raises(InputError, match=r"disagrees in sign.*--score-column"):
        enrich(table)
    assert "disagrees in sign" in enrich(table, score_column="stat").warned


def test_signs_may_differ_near_zero(enrich):
    assert not enrich(by_columns(names=GENES, scores=SCORES, logfoldchanges=SCORES + 1)).warned


@pytest.mark.parametrize(
    ("title", "scores", "words"),
    [
        ("rank", range(1, 41), "places"),
        ("Platz", range(40), "places"),
        ("r", [1.5, 1.5, *range(3, 41)], "places"),
        ("rank", range(1, 121, 3), "places"),
        ("LR", SCORES**2, "no sign"),
        ("adj.P.Val", abs(SCORES) / 4, "p-values"),
    ],
)
def test_scores_without_a_direction_are_pointed_out(enrich, title, scores, words):
    assert words in enrich(by_columns(gene=GENES, **{title: scores})).warned


@pytest.mark.parametrize("bad", ["#DIV/0!", "#VALUE!", "1.2.3", "high"])
def test_a_bad_first_score_does_not_make_a_header(enrich, bad):
    with pytest.raises(InputError, match=r"line 1, .*is not a number|first line has the gene"):
        enrich(as_csv(*zip(GENES, [bad, *SCORES[1:]], strict=True)))


@pytest.mark.parametrize("as_float", ["100000.0", "1e+05", "1.00E+05"])
def test_ids_that_became_floats(enrich, as_float):
    spoilt = [as_float, *(f"{each}.0" for each in IDS[1:])]
    for ranked, members in ((spoilt, IDS), (IDS, spoilt)):
        sets = by_columns(gs_name=["a"] * 6, entrez_gene=members[:6])
        found = enrich(as_csv(*zip(ranked, SCORES, strict=True)), sets)
        assert sets_of(found.data) == {"a": set(IDS[:6])}


@pytest.mark.parametrize(
    "sets",
    [
        by_columns(source=["REACTOME"] * 18, pathway=NAMES, gene=MEMBERS),
        by_columns(gene_symbol=MEMBERS, gs_id=[f"M{len(n)}" for n in NAMES], gs_name=NAMES),
        by_columns(**{"Gene.Set": NAMES, "evidence": ["IEA", "TAS"] * 9, "Gene.Symbol": MEMBERS}),
        by_columns(_=range(1, 19), V1=NAMES, V2=MEMBERS),
        "V1,V2\n" + as_csv(*zip(range(1, 19), NAMES, MEMBERS, strict=True)),
        by_columns(**{name: [*genes, "", ""][:7] for name, genes in SETS.items()}),
        by_columns(_=range(1, 8), **{n: [*genes, "NA", "NA"][:7] for n, genes in SETS.items()}),
        as_csv(*([name, *genes] for name, genes in SETS.items())),
        ("sets.gmt", "".join("\t".join([name, *genes]) + "\n" for name, genes in SETS.items())),
    ],
)
def test_tables_of_sets(enrich, sets):
    assert sets_of(enrich(sets=sets).data) == EXPECTED


def test_two_lists_side_by_side_are_no_pairs(enrich):
    found = enrich(sets=by_columns(up=GENES[:5], down=GENES[-5:]))
    assert sets_of(found.data) == {"up": set(GENES[:5]), "down": set(GENES[-5:])}


@pytest.mark.parametrize("title", ["pathway", "Weg"])
def test_two_columns_of_sets_are_a_question(enrich, title):
    sources = ["KEGG" if name == "up" else "GO" for name in NAMES]
    sets = by_columns(source=sources, **{title: NAMES}, gene=MEMBERS)
    with pytest.raises(InputError, match=f"'source', '{title}'.*--set-column"):
        enrich(sets=sets)
    assert sets_of(enrich(sets=sets, set_column=title).data) == EXPECTED
    assert sets_of(enrich(sets=sets, set_column="2", member_column="3").data) == EXPECTED
    with pytest.raises(InputError, match=r"no column 'genes'.*--member-column"):
        enrich(sets=sets, member_column="genes")


@pytest.mark.parametrize("name", ["up.gmx", "up.txt"])
@pytest.mark.parametrize("head", ["up\n> Genes that go up, in a test\n", "up\nna\n", "up\n", ""])
def test_a_single_set(enrich, name, head):
    found = enrich(sets=(name, head + "\n".join(SETS["up"])))
    assert sets_of(found.data) == {"up": EXPECTED["up"]}


def test_ignore_mends_a_bad_score(enrich):
    assert scores_of(enrich(RANKS + "GN99,high\n", ignore=["GN99"]).data) == TRUE


def test_our_markers_have_the_sign_within_strata(enrich):
    pvalues = {"pvalue": [0.3] * 40, "log_pvalue": -abs(SCORES)}
    found = scores_of(
        enrich(by_columns(feature=GENES, statistic=-SCORES, score=SCORES, **pvalues)).data
    )
    assert list(found) == GENES


@pytest.mark.parametrize("pooled", [SCORES, -SCORES])
def test_our_one_sided_markers_keep_the_genes_that_go_down(enrich, pooled):
    log_pvalue = norm.logsf(SCORES)
    pvalues = {"pvalue": np.exp(log_pvalue), "log_pvalue": log_pvalue}
    found = enrich(by_columns(feature=GENES, statistic=pooled, score=SCORES.clip(0), **pvalues))
    assert "one-sided" in found.warned
    assert scores_of(found.data) == TRUE


def test_our_results_of_several_groups_have_no_direction(enrich):
    pvalues = {"pvalue": [0.3] * 40, "log_pvalue": -abs(SCORES)}
    assert "one sign" in enrich(by_columns(feature=GENES, statistic=SCORES**2, **pvalues)).warned


def test_the_store_of_an_analysis_is_no_ranking(enrich, tmp_path):
    h5py.File(tmp_path / "results.h5", "w", userblock_size=512).close()
    with pytest.raises(InputError, match=r"name the results\.csv"):
        enrich(tmp_path / "results.h5")
