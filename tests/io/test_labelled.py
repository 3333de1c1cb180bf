"""The library's labelled input follows the rules of the files."""

import numpy as np
import pandas as pd
import pytest

from ispvalue import enrichment_test
from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.margins.inputs import split_groups

SCORES = pd.Series(np.linspace(3, -3, 40), [f"g{k}" for k in range(40)])
TOP = SCORES[:6]


def enrich(sets, scores=SCORES):
    return enrichment_test(scores, sets, min_size=3, max_size=10, n_resamples=0)


@pytest.mark.parametrize(
    "genes", [TOP, TOP.round().astype(int), SCORES > 2, TOP.to_frame(), TOP.reset_index()]
)
def test_scores_or_a_table_are_no_set(genes):
    with pytest.raises(InputError, match="the set 'top' is a table or holds scores"):
        enrich({"top": genes, "low": SCORES.index[-5:]})


def test_ids_in_a_series_are_a_set():
    scores = SCORES.set_axis(range(100, 140))
    ids = pd.Series([100.0, 101.0, np.nan, 102.0], list("abcd"))
    assert enrich({"a": ids, "b": ["100.0", "1.01e+02", "102"]}, scores)["size"].tolist() == [3, 3]


def test_the_sets_that_are_left_out_are_named():
    with pytest.warns(AnalysisWarning) as caught:
        enrich({"top": TOP.index, "few": ["g1"], "most": SCORES.index[:30]})
    small, large = (str(each.message) for each in caught)
    assert small.endswith("min_size ranked genes: 'few'")
    assert large.endswith(": 'most'")


def test_places_are_no_scores():
    with pytest.warns(AnalysisWarning) as caught:
        enrich({"top": TOP.index}, SCORES.rank(ascending=False))
    assert any("places, 1 to 40" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("column", "is_kept"),
    [({"sex": [0, 1] * 5}, False), ({"notes": np.nan}, False), ({"major": [0, 1] * 5}, True)],
)
def test_columns_beside_the_items(rng, column, is_kept):
    items = pd.DataFrame(rng.integers(2, size=(10, 5))).add_prefix("q")
    with pytest.warns(AnalysisWarning, match=repr(*column)):
        found, _ = split_groups(items.assign(**column, language=["a", "b"] * 5), "language")
    assert list(found) == [*items, *column][: 5 + is_kept]
