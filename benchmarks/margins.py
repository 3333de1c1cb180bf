"""Matrix sampling against vegan, and Rasch intervals against statsmodels, on one core each."""

import shutil

import numpy as np
import yaml
from statsmodels.discrete.conditional_models import ConditionalLogit

from benchmarks.measure import Row, best_of, run_process, versus
from ispvalue import matrix_test, rasch_interval
from ispvalue.paper.finch.recipe import Settings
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


BENCHMARKS = [finches, rasch]
