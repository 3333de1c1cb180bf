import numpy as np
import pytest
import yaml
from scipy import optimize, special, stats
from truth import ROOT, Z, all_matrices, assert_valid, real_data

from ispvalue import jitter_test
from ispvalue.checks.calibration import nulls
from ispvalue.checks.claims import Claim, read_claims
from ispvalue.checks.registry import STUDIES
from ispvalue.checks.verification import verify
from ispvalue.core.chunks import Chunk
from ispvalue.core.estimators import Estimators, _Scaled
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.io.records import from_record
from ispvalue.margins.matrix.sampler import choose_sampler
from ispvalue.paper.large_table import first_row
from ispvalue.paper.measures import Measure, Measures
from ispvalue.paper.rasch.wald import wald_interval
from ispvalue.paper.recording.simulation import plant_links, simulate
from ispvalue.pipeline.stages import run_data, run_sample, run_summary
from ispvalue.pipeline.task import Task

CLAIMS = read_claims(ROOT / "config/claims.yaml")
DEFAULTS = yaml.safe_load((ROOT / "config/config.yaml").read_text())
SMALL = {
    "cauchy": {"tests": 200, "extra_alternatives": 50},
    "gaussian": {"draws": 400, "n_resamples": [10, 1000], "draws_per_sample": [4]},
    "rasch": {"replicates": 4},
    "table": {
        "n_resamples": 5000,
        "direct_resamples": 5000,
        "cdf_replicates": 300,
        "other_observations": 5,
    },
    "finch": {"n_resamples": [100, 5000]},
    "recording": {"units": 8, "links": 4, "milliseconds": 20_000, "extra_recordings": 2},
    "calibration": {"replicates": 20, "deep_observations": 20},
}


def run_study(name, chunks=1, threads=1, sizes=None, **changes):
    task = Task.of(
        STUDIES[name], {"seed": 0} | DEFAULTS[name] | SMALL[name] | (sizes or {}) | changes
    )
    data = run_data(task)
    parts = [run_sample(task, data, Chunk(k, chunks, Workers(threads))) for k in range(chunks)]
    return run_summary(task, data, join_columns(parts))


def failures(name, summary):
    verdicts = verify(CLAIMS, {name: from_record(Measures, summary["measures"])})
    return verdicts.claim[verdicts.verdict == "fail"].tolist()


@pytest.mark.parametrize("name", STUDIES)
def test_chunks_and_threads_change_nothing(name):
    np.testing.assert_equal(run_study(name, 7, 2), run_study(name))


@pytest.mark.parametrize(
    ("name", "claim"),
    [("cauchy", "cauchy/corrected/n=10/incorrect"), ("table", "table/corrected size")],
)
def test_verification_fails_without_the_observed_weight(name, claim, monkeypatch):
    assert not any(each.startswith(claim) for each in failures(name, run_study(name)))
    monkeypatch.setattr(Estimators, "_observed_weight", lambda self: _Scaled(0.0, 0.0))
    assert any(each.startswith(claim) for each in failures(name, run_study(name)))


@pytest.mark.parametrize(
    ("claim", "good", "bad"),
    [
        ({"quoted": "0.107"}, Measure(0.1074), Measure(0.1076)),
        ({"quoted": "1.00", "error": 0.03}, Measure(1.13, 0.04), Measure(1.14, 0.04)),
        ({"quoted": "0", "out_of": 100}, Measure(0.04, trials=100), Measure(0.1, trials=100)),
        ({"quoted": "10", "out_of": 10}, Measure(0.7, trials=1000), Measure(0.5, trials=1000)),
        (
            {"quoted": "0.05", "relation": "at most"},
            Measure(0.066, trials=1000),
            Measure(0.069, trials=1000),
        ),
        (
            {"quoted": "95", "relation": "at least", "percent": True},
            Measure(0.934, trials=1000),
            Measure(0.931, trials=1000),
        ),
        ({"quoted": "1", "relation": "above"}, Measure(1.3, 0.1), Measure(1.2, 0.1)),
        ({"quoted": "1", "relation": "at least"}, Measure(1), Measure(np.nan)),
    ],
)
def test_tolerances(claim, good, bad):
    claims = [Claim("study", "x", kind="statistical", **claim)]
    for measures, verdict in (({"x": good}, "pass"), ({"x": bad}, "fail"), ({"y": good}, "fail")):
        assert verify(claims, {"study": Measures.of(measures)}).verdict.tolist() == [verdict]


def test_the_symmetric_sampler_equals_the_general_one():
    general = choose_sampler([51] + [1] * 51, [1] * 102, "paper", np.uint64(1))
    matrices, log_weights = general.draw(range(3000))
    weights = [first_row.weight(np.flatnonzero(matrix[0]) + 1) for matrix in matrices]
    log_count = special.gammaln(103) - special.gammaln(52)
    np.testing.assert_allclose(np.log(weights), log_weights - log_count, atol=1e-9)
    statistics, drawn_weights = first_row.draw(True, np.uint64(2), range(30_000))
    assert stats.ks_2samp(statistics, matrices[:, 0] @ np.arange(1, 103)).pvalue > 1e-5
    assert stats.ks_2samp(drawn_weights, weights).pvalue > 1e-5


def test_the_tables_reference_values():
    listed = [first_row.weight(columns) for columns in DEFAULTS["table"]["observations"]]
    assert listed == pytest.approx([2812.49, 1.031705e7], rel=2e-6)
    first = np.array(DEFAULTS["table"]["observations"][0])
    others = np.setdiff1d(np.arange(1, 103), first)
    exact = stats.mannwhitneyu(first, others, alternative="greater", method="exact").pvalue
    assert first_row.exact_pvalue(first.sum()) == pytest.approx(exact)


def test_the_calibrations_matrices_are_all_of_them():
    ours, every = nulls._every_matrix(), all_matrices(nulls._ROW_SUMS, nulls._COLUMN_SUMS)
    assert sorted(map(bytes, ours)) == sorted(map(bytes, every.astype(np.uint8)))


def test_the_wald_interval_equals_a_plain_logistic_fit(rng):
    covariate = rng.normal(size=(15, 6))
    responses = (rng.logistic(size=covariate.shape) < covariate).astype(int)
    responses[:, :2] = np.tile([[0, 1], [1, 0], [0, 1]], (5, 1))
    design = np.column_stack(
        [covariate.ravel(), np.repeat(np.eye(15), 6, 0), np.tile(np.eye(6)[:, 1:], (15, 1))]
    )
    fit = optimize.root(
        lambda b: design.T @ (responses.ravel() - special.expit(design @ b)), np.zeros(21)
    ).x
    error = np.linalg.inv(design.T * stats.logistic.pdf(design @ fit) @ design)[0, 0] ** 0.5
    assert wald_interval(responses, covariate, 0.05) == pytest.approx(
        stats.norm.interval(0.95, fit[0], error)
    )


def test_simulated_links_are_real_and_unlinked_pairs_null(rng):
    pvalues, observed, expected = [], 0, 0
    for _ in range(150):
        links = plant_links(6, 3, rng) | {"lag": np.full(3, 2), "gain": np.full(3, 3.0)}
        trains = {unit: bins / 1000 for unit, bins in enumerate(simulate(6, 1000, 900, links, rng))}
        source, target = links["source"], links["target"]
        pairs = [(source[0], target[1]), (target[0], target[2])]
        pvalues += jitter_test(trains, pairs=pairs, n_resamples=100, rng=rng).pvalue[::2].tolist()
        linked = jitter_test(trains, pairs=[(source[0], target[0])], lags=[0.002], n_resamples=0)
        observed, expected = observed + linked["count"][0], expected + linked.expected[0]
    assert_valid(pvalues)
    assert observed > expected + Z * expected**0.5


@pytest.mark.parametrize(
    ("name", "key", "file", "sizes"),
    [
        ("finch", "finch_file", "matrices/Darwin.dat", {"n_resamples": [10_000, 200_000]}),
        ("rasch", "nu_file", "rasch/nu.csv", {"replicates": 30}),
        ("recording", "recording_file", "spikes/small.nwb", {}),
    ],
)
def test_real_inputs_replace_the_stand_ins(name, key, file, sizes):
    summary = run_study(name, sizes=sizes, **{key: str(real_data(file))})
    assert summary["stand_ins"] == []
    assert failures(name, summary) == []
