import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from truth import ROOT

from ispvalue import enrichment_test, read_results
from ispvalue.analyses.enrich.options import Settings
from ispvalue.analyses.enrich.reading import read
from ispvalue.analyses.enrich.sampling import sample
from ispvalue.analyses.enrich.summary import summarise
from ispvalue.cli.main import main
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import AnalysisWarning
from ispvalue.core.parallel import join_columns
from ispvalue.io.reading import Reading

RANKS, SETS = ROOT / "examples/knockout/ranks.rnk", ROOT / "examples/knockout/pathways.gmt"
SCORES = pd.read_csv(RANKS, sep="\t", header=None, index_col=0)[1]
PATHWAYS = {row[0]: row[2:] for row in map(str.split, SETS.read_text().splitlines())}


def command(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


@pytest.mark.parametrize("statistic", ["es", "mean"])
def test_the_command_equals_the_library_and_finds_what_was_planted(tmp_path, statistic):
    options = ["--statistic", statistic, "--n-resamples", 999, "--out", tmp_path]
    command("enrich", RANKS, "--sets", SETS, *options)
    found = read_results(tmp_path)
    expected = enrichment_test(SCORES, PATHWAYS, statistic=statistic, n_resamples=999, rng=0)
    expected["leading_edge"] = expected.leading_edge.map(";".join)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    signs = np.sign(found[:3].set_index("set").nes).to_dict()
    assert signs == {"growth": 1, "repair": 1, "storage": -1}
    assert "ignores correlation" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_chunks_change_nothing_even_when_empty():
    settings = Settings(ranks=RANKS, sets=SETS, n_resamples=99, min_size=30, max_size=45)
    data, tables = read(settings, Reading()), []
    for count in (1, 20):
        samples = join_columns([sample(data, settings, Chunk(i, count)) for i in range(count)])
        tables.append(summarise(data, samples, settings).results)
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize("option", ["--screen", "--n-resamples=0", "--alternative=less"])
def test_the_page_copes_with(tmp_path, option):
    command("enrich", RANKS, "--sets", SETS, "--n-resamples=99", option, "--out", tmp_path)
    assert "Top sets" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_check_counts_the_genes_and_refuses_another_case(tmp_path):
    wanted = len(set().union(*PATHWAYS.values()))
    assert f"{wanted} of the sets' {wanted}" in command("enrich", RANKS, "--sets", SETS, "--check")
    (tmp_path / "upper.gmt").write_text(SETS.read_text().upper())
    output = command("enrich", RANKS, "--sets", tmp_path / "upper.gmt", "--check", status=2)
    assert "upper.gmt" in output
    assert "upper and lower case" in output


def ranked(path, **given):
    ranking = read(Settings(ranks=path, sets=SETS, **given), Reading()).ranking
    return pd.Series(ranking.scores, ranking.genes)[SCORES.index]


def test_the_column_that_the_sets_use_names_the_genes(tmp_path):
    ids = [f"ENSG{number:011}" for number in range(len(SCORES))]
    table = pd.DataFrame({"id": ids, "stat": SCORES.to_numpy(), "symbol": SCORES.index})
    table.to_csv(tmp_path / "table.csv")
    np.testing.assert_array_equal(ranked(tmp_path / "table.csv"), SCORES)


def our_results(path, pvalues, **columns):
    table = {"feature": SCORES.index, "statistic": 10 * SCORES.to_numpy(), "pvalue": pvalues}
    pd.DataFrame(table | {"log_pvalue": np.log(pvalues), **columns}).to_csv(path, index=False)
    return path


def test_our_results_rank_by_signed_z_with_ties_by_the_statistic(tmp_path):
    pvalues = np.maximum(2 * stats.norm.sf(abs(SCORES)), 1e-3)
    found = ranked(our_results(tmp_path / "results.csv", pvalues))
    np.testing.assert_allclose(found, SCORES.clip(*stats.norm.interval(1 - 1e-3)), atol=1e-8)
    assert found.rank().equals(SCORES.rank())


@pytest.mark.parametrize("why", ["screened", "one-sided"])
def test_pvalues_that_cannot_rank_give_way_to_the_statistic(tmp_path, why):
    pvalues = stats.norm.sf(SCORES) if why == "one-sided" else np.ones(len(SCORES))
    path = our_results(tmp_path / "results.csv", pvalues, screened=why == "screened")
    with pytest.warns(AnalysisWarning, match=why):
        np.testing.assert_allclose(ranked(path), 10 * SCORES)
