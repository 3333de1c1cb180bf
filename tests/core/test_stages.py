import numpy as np
import pytest
from scipy import stats

from ispvalue.core.screening import decide
from ispvalue.core.stages import log_edges, log_plain_floor, run_stages
from ispvalue.core.tally import DRAWS, assemble_tallies, empty_tallies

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


@pytest.mark.parametrize("draws", [20, 9999, 10**7])
def test_the_plain_floor_rises_with_the_hits_and_is_all_but_sure(draws):
    hits = np.unique(np.geomspace(1, draws, 100).astype(int))
    floors = np.exp(log_plain_floor(hits, draws))
    assert (np.diff(floors) > 0).all()
    assert (floors < hits / (draws + 1)).all()
    assert (stats.binom.sf(hits - 1, draws, floors) <= 1e-9).all()
    assert log_plain_floor(0, draws) == -np.inf


def after_plain_draws(hits, log_later, threshold=np.inf, sides=1):
    """The hits come first, and each test stops as early as it may."""

    def sample(stage, tests):
        if stage.index:
            return sampler([log_later])(stage, tests)
        enough = np.floor(np.exp(stage.log_stop) * (N + 1))
        seen = np.minimum(hits, enough)
        draws = np.where(hits >= enough, seen, N)
        return assemble_tallies(0.0, draws, draws, seen, draws, seen)

    options = {"threshold": threshold, "sides": sides, "starts_plain": True}
    return run_stages(sample, np.arange(hits.size), N, **options)


def test_a_stage_cannot_report_what_the_plain_draws_rule_out():
    found = after_plain_draws(np.array([0, 10, 10]), np.log([1e-30, 1e-30, 0.1]))
    assert found["pvalue"] == pytest.approx(
        [1e-30, np.exp(log_plain_floor(10, N)), 0.1], abs=0, rel=1e-9
    )
    assert found["imprecise"][1]


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("threshold", [1e-12, 1e-6, 1e-3, 0.05, 0.5])
def test_screened_tests_leave_a_bound_between_the_threshold_and_their_pvalue(threshold, sides):
    hits, later = (each.ravel() for each in np.meshgrid(range(N), np.log([1e-30, 1e-5, 0.5])))
    full = after_plain_draws(hits, later, sides=sides)["pvalue"]
    found = after_plain_draws(hits, later, threshold, sides)
    bounds, screened = found["pvalue"], found["screened"]
    assert (bounds == full)[~screened].all()
    assert ((threshold < bounds) & (bounds <= full))[screened].all()
    assert screened[np.exp(log_plain_floor(hits, N)) * sides > threshold].all()


def test_more_draws_in_stage_0_lower_its_edge():
    stages = [np.log([0.05]), np.log([0.04])]
    assert run_stages(sampler(stages), np.arange(1), N)["pvalue"] == pytest.approx(0.04)
    found = run_stages(sampler(stages), np.arange(1), N, first_draws=9999)
    assert found["pvalue"] == pytest.approx(0.05)


def test_a_screened_test_keeps_no_diagnostics():
    marks = {name: np.ones(2, bool) for name in ("exact", "bounded", "imprecise")}
    found = decide({"pvalue": np.array([1e-9, 0.5]), **marks}, 0.05, "holm", screened=True)
    assert all(found[name].tolist() == [True, False] for name in marks)
