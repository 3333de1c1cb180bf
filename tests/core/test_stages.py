import numpy as np
import pytest

from ispvalue.core.stages import log_edges, run_stages
from ispvalue.core.tally import DRAWS, empty_tallies

N = 99


def sampler(log_pvalues):
    """Stage k gives the p-values in row k, or in the last row."""

    def sample(stage, tests):
        row = log_pvalues[min(stage.index, len(log_pvalues) - 1)]
        tallies = empty_tallies(row[tests] + np.log(N + 1))
        tallies[:, DRAWS] = N
        return tallies

    return sample


@pytest.mark.parametrize("ceiling", [False, True])
def test_reports_are_valid_when_stages_disagree_as_much_as_they_can(ceiling):
    """Each stage is uniform, but small for other tests. Their least would be 3 times too small."""
    count = 2**18
    grid = np.log(np.arange(1, count + 1) / count)
    rows = [np.roll(grid, shift) for shift in (0, 2**12, 2**12 + 2**3)]
    bound = (lambda tests: np.roll(grid, 2**13)[tests]) if ceiling else None
    found = run_stages(sampler(rows), np.arange(count), N, log_ceiling=bound)["pvalue"]
    levels = np.geomspace(1 / count, 1, 200)
    assert (np.searchsorted(np.sort(found), levels, "right") <= levels * count * (1 + 1e-9)).all()


def test_stages_that_agree_report_their_pvalue():
    logs = -np.geomspace(1e-3, 5000, 300)
    found = run_stages(sampler([logs]), np.arange(300), N, sides=2)
    assert found["log_pvalue"] == pytest.approx(np.minimum(logs + np.log(2), 0))
    assert (found["pvalue"] > 0).all()


def test_a_stage_that_disagrees_reports_its_edge_and_is_flagged():
    found = run_stages(sampler(np.log([[1e-3], [0.9]])), np.arange(1), N)
    assert found["log_pvalue"] == log_edges(N)[1]
    assert found["imprecise"]
