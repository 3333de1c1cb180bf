import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ispvalue import adjust_pvalues
from ispvalue.core.choices import CORRECTIONS
from ispvalue.core.screening import Screen, decide, run_tests

families = st.lists(st.floats(1e-6, 1) | st.floats(1e-6, 0.02), min_size=1, max_size=20)


@given(families, st.sampled_from(["bh", "by"]))
def test_false_discovery_methods_equal_scipy(pvalues, method):
    expected = stats.false_discovery_control(pvalues, method=method)
    assert adjust_pvalues(pvalues, method) == pytest.approx(expected)


def test_family_wise_methods_by_hand():
    pvalues = [0.04, 0.01, 0.03, 0.6]
    assert adjust_pvalues(pvalues) == pytest.approx([0.16, 0.04, 0.12, 1])
    assert adjust_pvalues(pvalues, "holm") == pytest.approx([0.09, 0.04, 0.09, 0.6])


@given(families, st.sampled_from(CORRECTIONS))
def test_untested_members_change_nothing(pvalues, method):
    adjusted = adjust_pvalues([np.nan, *pvalues], method)
    assert np.isnan(adjusted[0])
    assert adjusted[1:].tolist() == adjust_pvalues(pvalues, method).tolist()


@pytest.mark.parametrize("arguments", [([1.5],), ([-0.1],), ([0.1], "sidak"), (["a"],)])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match="must"):
        adjust_pvalues(*arguments)


@given(families, st.sampled_from(CORRECTIONS), st.integers(0, 20))
def test_screening_in_two_chunks_keeps_every_decision(pvalues, method, split):
    pvalues = np.array(pvalues)

    def screen_chunk(chunk):
        def run(tests, threshold):
            stopped = chunk[tests] > threshold
            least_helpful = np.nextafter(threshold, 1)
            return {"pvalue": np.where(stopped, least_helpful, chunk[tests]), "screened": stopped}

        return run_tests(run, chunk.size, Screen(0.05, method, pvalues.size))["pvalue"]

    bounds = np.r_[screen_chunk(pvalues[:split]), screen_chunk(pvalues[split:])]
    result = decide({"pvalue": bounds}, 0.05, method, screened=True)
    rejected = adjust_pvalues(pvalues, method) <= 0.05
    assert result["rejected"].tolist() == rejected.tolist()
    assert result["pvalue"].tolist() == np.where(rejected, pvalues, 1).tolist()
