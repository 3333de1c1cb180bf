"""Matrix sampling against vegan, and Rasch intervals against statsmodels, on one core each."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import yaml
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.stats.contingency_tables import StratifiedTable

from benchmarks.measure import Row, best_of, peak_gigabytes, run_process, versus, within
from ispvalue import adjust_pvalues, matrix_test, rasch_interval
from ispvalue.paper.finch.options import Settings
from ispvalue.paper.finch.stages import prepare

_VEGAN = """
m <- as.matrix(read.table(file("stdin")))
model <- vegan::nullmodel(m, "curveball")
cat(min(replicate(3, system.time(simulate(model, nsim = 50000, thin = 100))[["elapsed"]])) / 50000)
"""


def finches(rng):
    with open("config/config.yaml", encoding="utf-8") as file:
        matrix = prepare(Settings(seed=0, **yaml.safe_load(file)["finch"])).matrix
    seconds, result = best_of(lambda: matrix_test(matrix, n_resamples=200_000, threads=1, rng=1))
    work, note = "One effective finch sample", f"cv² {result.n_resamples / result.ess - 1:.2f}"
    if not shutil.which("Rscript"):
        yield Row(work, note, "vegan: not run; install Debian's r-cran-vegan", "", "2×", False)
        return
    _, vegan = run_process(
        ["Rscript", "-e", _VEGAN], input="\n".join(" ".join(map(str, row)) for row in matrix)
    )
    peer = "vegan curveball, thinned by 100"
    yield versus(work, seconds / result.ess, peer, float(vegan), 2, note, "without the statistic")


def rasch(rng):
    covariate = rng.normal(0, 0.25, (200, 10))
    responses = (rng.logistic(size=covariate.shape) < 2 * covariate - 2).astype(int)
    design = np.column_stack([covariate.ravel(), np.tile(np.eye(10)[:, 1:], (200, 1))])
    varied = np.repeat(np.ptp(responses, axis=1) > 0, 10)
    people = np.repeat(np.arange(200), 10)[varied]

    def approximate():
        return (
            ConditionalLogit(responses.ravel()[varied], design[varied], groups=people)
            .fit()
            .conf_int()[0]
        )

    ours, interval = best_of(lambda: rasch_interval(responses, covariate, threads=1, rng=1))
    theirs, ends = best_of(approximate)
    notes = (f"[{low:.2f}, {high:.2f}]" for low, high in ((interval.low, interval.high), ends))
    yield versus(
        "One 200 × 10 Rasch interval", ours, "statsmodels ConditionalLogit", theirs, 1, *notes
    )


def _exam(people, items, effects, rng):
    log_odds = rng.normal(size=(people, 1)) + rng.normal(size=items) + effects
    return (rng.logistic(size=log_odds.shape) < log_odds).astype(int)


def _timed_interval(people, items, threads, rng):
    """The uncorrected length, which has no allowance for Monte Carlo error, is the yardstick."""
    covariate = rng.normal(size=(people, items))
    responses = _exam(people, items, 0.5 * covariate, rng)
    seconds, found = best_of(
        lambda: rasch_interval(responses, covariate, threads=threads, rng=1), 1
    )
    excess = (found.high - found.low) / (found.uncorrected_high - found.uncorrected_low) - 1
    return (
        seconds,
        f"[{found.low:.3f}, {found.high:.3f}] for 0.5, {excess:.0%} over the uncorrected length",
    )


def rasch_at_scale(rng):
    _timed_interval(20, 5, 1, rng)  # loads the compiled code
    usual, note = _timed_interval(1000, 20, 1, rng)
    yield within(f"Rasch interval, 1000 × 20, one core: {note}", usual, 10, "s")
    larger, note = _timed_interval(10_000, 20, 1, rng)
    yield within(
        f"Rasch interval, 10,000 × 20, time over that of 1000: {note}", larger / usual, 25, "×"
    )
    seconds, note = _timed_interval(5000, 30, 2, rng)
    yield within(f"Rasch interval, 5000 × 30, two cores: {note}", seconds, 180, "s")


def _mantel_haenszel(responses, focal):
    scores, pvalues = responses.sum(axis=1), []
    for answers in responses.T:
        cells = np.zeros((2, 2, responses.shape[1] + 1))
        np.add.at(cells, (focal, answers, scores), 1)
        table = StratifiedTable(cells[..., cells.sum(axis=(0, 1)) > 1])
        pvalues.append(table.test_null_odds(correction=True).pvalue)
    return adjust_pvalues(pvalues, "holm") <= 0.05


def item_bias(rng):
    """Two of 20 items are biased, in opposite directions. The peer is an approximation."""
    focal, bias = np.arange(1000) % 2, np.r_[0.8, -0.8, np.zeros(18)]
    responses = _exam(1000, 20, np.outer(focal, bias - 0.5), rng)
    ours, found = best_of(lambda: rasch_interval(responses, groups=focal, threads=1, rng=1), 1)
    theirs, flagged = best_of(lambda: _mantel_haenszel(responses, focal))
    our_note, their_note = (
        f"finds {each[:2].sum()} of 2, {each[2:].sum()} false" for each in (found.rejected, flagged)
    )
    row = versus(
        "Bias of 20 items, 1000 people",
        ours,
        "statsmodels Mantel–Haenszel",
        theirs,
        1,
        our_note,
        f"asymptotic, {their_note}",
    )
    yield replace(row, target="≤ 10 s", met=ours <= 10)


def rasch_memory(rng):
    script = "import benchmarks.margins as m; m._report_peak()"
    _, output = run_process([sys.executable, "-c", script])
    yield within("Rasch interval, 5000 × 30, memory on two cores", float(output), 2, "GB")


def _report_peak():
    _timed_interval(5000, 30, 2, np.random.default_rng(0))
    print(peak_gigabytes())


BENCHMARKS = [finches, rasch, rasch_at_scale, rasch_memory, item_bias]
