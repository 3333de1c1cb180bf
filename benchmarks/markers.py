"""Sparse rank tests beside their exact p-values and the usual approximations."""

import numpy as np
from scipy import stats

from benchmarks.measure import RESULTS, Row, best_of, duration
from benchmarks.permutation_truth import sum_law
from ispvalue import permutation_test
from ispvalue.report.figures import house_style, new_figure
from ispvalue.report.style import BLUE, GREEN, GREY, ORANGE

GROUP, CELLS, GENES = 15, 500, 160


def _genes(rng):
    """Mostly zero, and more often and more strongly expressed in the first cells."""
    rest, strength = rng.uniform(0.02, 0.4, (GENES, 1)), rng.uniform(0, 1, (GENES, 1))
    in_group = np.arange(CELLS) < GROUP
    expressed = rng.random((GENES, CELLS)) < rest + in_group * strength * (1 - rest)
    return expressed * rng.lognormal(2 * strength * in_group)


def _exact(gene):
    ranks = np.rint(2 * stats.rankdata(gene)).astype(int)
    least, law = sum_law(ranks, np.zeros(CELLS, int), np.arange(CELLS) < GROUP)
    return law[ranks[:GROUP].sum() - least :].sum()


def _untied_normal(x, y):
    return stats.ranksums(x, y, "greater", axis=1).pvalue


def _plot(exact, found):
    with house_style():
        figure = new_figure(6.4, 4)
        axes = figure.subplots()
        axes.axline((0, 0), slope=1, color="black", linestyle=":", linewidth=0.8, label="exact")
        for (name, pvalues), colour in zip(found.items(), (BLUE, ORANGE, GREEN, GREY), strict=True):
            points = -np.log10(exact), -np.log10(pvalues)
            axes.plot(
                *points, ".", ms=5, color=colour, label=name, zorder=3 if colour == BLUE else 2
            )
        axes.set(xlabel="exact −log₁₀ p", ylabel="reported −log₁₀ p", xlim=(0, None), ylim=(0, 60))
        axes.set_title(
            f"Rank tests of simulated sparse genes, {GROUP} cells against {CELLS - GROUP}"
        )
        axes.legend(loc="upper left")
        figure.savefig(RESULTS / "exact.png", dpi=150)


def beside_approximations(rng):
    genes = _genes(rng)
    exact, (x, y) = np.array([_exact(gene) for gene in genes]), np.split(genes, [GROUP], axis=1)
    options = {"statistic": "rank", "alternative": "greater", "axis": 1, "threads": 1, "rng": 1}
    methods = {
        "ispvalue": lambda: permutation_test(x, y, **options).pvalue,
        "normal law, with tie correction": lambda: (
            stats.mannwhitneyu(x, y, False, "greater", 1).pvalue
        ),
        "normal law, without": lambda: _untied_normal(x, y),
        "9,999 plain permutations": lambda: (
            permutation_test(x, y, proposal="direct", **options).pvalue
        ),
    }
    runs = {name: best_of(method, 2) for name, method in methods.items()}
    _plot(exact, {name: pvalues for name, (_, pvalues) in runs.items()})
    described = {
        name: f"{duration(seconds)}, {min(p / exact):.2g} to {max(p / exact):.2g} times the exact p"
        for name, (seconds, p) in runs.items()
    }
    ours, pvalues = runs["ispvalue"]
    for name in list(runs)[1:3]:
        peer, ratio = f"SciPy's {name}: {described[name]}", f"{runs[name][0] / ours:.2g}×"
        met = abs(np.log(pvalues / exact)).max() <= np.log(1.5)
        yield Row(
            f"{GENES} sparse rank tests", described["ispvalue"], peer, ratio, "error ≤ 1.5×", met
        )


BENCHMARKS = [beside_approximations]
