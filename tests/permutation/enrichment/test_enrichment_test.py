"""What `enrichment_test` makes of awkward input, and what must not matter."""

import numpy as np
import pandas as pd
import pytest

from ispvalue import enrichment_test
from ispvalue.core.errors import AnalysisWarning, InputError

GENES = [f"Gene{number:03}" for number in range(300)]
SCORES = pd.Series(np.linspace(3, -2, 300), GENES)
SETS = {"up": GENES[:60:3], "down": GENES[-70::4], "even": GENES[::15], "mild": GENES[:200:9]}
quietly = pytest.mark.filterwarnings("ignore::ispvalue.core.errors.AnalysisWarning")


def run(scores=SCORES, sets=SETS, **options):
    return enrichment_test(scores, sets, **{"n_resamples": 500, "rng": 1, "threads": 1} | options)


def test_the_table():
    with pytest.warns(AnalysisWarning, match="min_size ranked genes: 'small', 'foreign'"):
        results = run(sets=SETS | {"small": GENES[:14], "foreign": [*GENES[:14], "x", "y"]})
    first = "set size statistic nes pvalue pvalue_adjusted rejected leading_edge"
    assert list(results.columns[:8]) == first.split()
    assert results.pvalue.is_monotonic_increasing
    assert results.attrs["genes_in_sets"] - results.attrs["genes_found"] == 2
    results = results.set_index("set")
    assert set(results.index) == set(SETS)
    assert results.leading_edge["up"] == SETS["up"]
    assert results.leading_edge["down"] == SETS["down"][::-1]
    assert results.nes["down"] < -2 < 2 < results.nes["up"]
    assert not results.rejected["even"]


@quietly
@pytest.mark.parametrize("statistic", ["es", "mean"])
def test_order_threads_and_other_sets_change_nothing(statistic):
    messy = pd.concat([SCORES.round(0), -SCORES.round(0)[:9], pd.Series({"Gene299": -np.inf})])
    expected = run(messy, statistic=statistic)
    backwards = {name: SETS[name][::-1] * 2 for name in reversed(SETS)}
    shuffled = messy.sample(frac=1, random_state=0)
    found = run(shuffled, backwards, statistic=statistic, threads=3)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    for row in expected.itertuples():
        assert run(messy, {"x": SETS[row.set]}, statistic=statistic).pvalue[0] == row.pvalue


def test_screening_changes_no_decision():
    full, screened = (run(screen=screen).set_index("set").sort_index() for screen in (False, True))
    assert full.rejected.equals(screened.rejected)
    assert screened.pvalue.equals(full.pvalue.where(full.rejected, 1.0))


def test_direct_sampling_stops_at_its_resolution():
    assert run(proposal="direct", alternative="greater").pvalue[0] == 1 / 501


def test_ties_are_not_broken_by_name_or_by_row():
    with pytest.warns(AnalysisWarning, match="share their score|no score is"):
        results = run(SCORES * 0, {"family": GENES[:30]})
    assert results.pvalue[0] > 1e-4


@quietly
def test_a_set_of_zeros_is_weighted_equally():
    scores, sets = SCORES.where(SCORES > 0, 0), {"zeros": GENES[-20:]}
    assert run(scores, sets).statistic[0] == run(scores, sets, weight=0).statistic[0] < -0.5


def test_an_es_of_zero_has_pvalue_one():
    row = run(sets={"ends": GENES[:10] + GENES[-10:]}, weight=0).iloc[0]
    assert (row.statistic, row.nes, row.pvalue, row.leading_edge) == (0, 0, 1, [])


def test_repeated_and_infinite_scores():
    with pytest.warns(AnalysisWarning, match="1 gene has several scores"):
        pd.testing.assert_frame_equal(run(pd.concat([SCORES[:1] / -2, SCORES])), run())
    with pytest.warns(AnalysisWarning, match="1 score is infinite"):
        found = run(SCORES.mask(SCORES.index == "Gene000", np.inf))
    expected = run(SCORES.mask(SCORES.index == "Gene000", SCORES["Gene001"] + 1e-13))
    np.testing.assert_allclose(found.statistic, expected.statistic)


def test_missing_scores():
    scores = SCORES.mask(SCORES.index == "Gene003")
    pd.testing.assert_frame_equal(run(scores), run(scores.dropna()))
    spoilt = run(scores, nan_policy="propagate")
    assert spoilt.set[spoilt.pvalue.isna()].tolist() == ["up"]
    assert run(scores, {"up": SETS["up"]}, nan_policy="propagate").pvalue.isna().all()
    with pytest.raises(InputError, match="Gene003"):
        run(scores, nan_policy="raise")


def test_scores_of_one_sign_are_tested_with_a_warning():
    with pytest.warns(AnalysisWarning, match="no score is negative"):
        results = run(np.exp(SCORES)).set_index("set")
    assert results.statistic["down"] < 0
    assert results.pvalue["down"] < 1e-4


def test_numbers_match_their_text():
    scores = dict(zip(np.arange(300.0), SCORES, strict=True))
    assert run(scores, {"top": list(map(str, range(20)))}).leading_edge[0] == list(range(20))


@pytest.mark.parametrize(
    ("ours", "theirs", "cause"),
    [
        ("Gene{}", "GENE{}", "upper and lower case"),
        ("ENSG{:011}.4", "ENSG{:011}", "without the version"),
        ("ENSMUSG{:011}", "ENSG{:011}", "mouse Ensembl ids and the sets human"),
        ("Gene{}", "{}", "symbols and the sets numbers"),
        ("1{:04}", "2{:04}", "different species"),
    ],
)
def test_a_mismatch_of_names_is_refused_with_its_cause(ours, theirs, cause):
    scores = SCORES.set_axis([ours.format(number) for number in range(300)])
    with pytest.raises(InputError, match=f"only 0 of the sets' 50 genes.*{cause}"):
        run(scores, {"set": [theirs.format(number) for number in range(50)]})


def test_a_short_ranking_is_no_mismatch():
    assert run(sets={"wide": [*GENES[:200], *range(10_000)]})["size"][0] == 200


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scores": [1, 2]}, "Series or a mapping"),
        ({"scores": SCORES * np.nan}, "needs two genes"),
        ({"sets": {"a": "Gene001"}}, "list of genes"),
        ({"sets": [GENES]}, "must map"),
        ({"sets": {}}, "no gene in any set"),
        ({"sets": {"all": GENES}}, "no set has from 15 to 299"),
        ({"weight": -1}, "weight"),
        ({"min_size": 20, "max_size": 10}, "max_size"),
        ({"proposal": "paper"}, "auto, staged, direct"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        run(**arguments)
