"""Reported over true p-values at the defaults, for every statistic, kind of data and design."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import permutation_truth as truth
from benchmarks.measure import RESULTS, Row, within
from ispvalue import permutation_test

DATA = ("normal", "Cauchy", "Likert", "zero-inflated")
DESIGNS = {"equal": (50, 50), "1:100": (20, 2000), "pairs": (81, 81), "strata": (48, 72)}
EXACT_DEPTHS, DIRECT_DEPTHS = (2, 4, 7, 10, 13, 16, 19), (2, 3, 4, 5)
DIRECT_DRAWS = 20_000_000


class Case(NamedTuple):
    statistic: str
    x: np.ndarray
    y: np.ndarray
    options: dict
    truth: float
    is_exact: bool


def make_design(data, design, rng):
    """Sorted whole numbers, their strata, and a first group."""
    first, second = DESIGNS[design]
    size = first + second
    labels = {"pairs": np.arange(size) // 2, "strata": np.arange(size) // 30}
    strata = labels.get(design, np.zeros(size, int))
    chosen = {"pairs": np.arange(size) % 2 == 0, "strata": np.arange(size) % 30 < 12}
    shifts = rng.normal(0, 0.5, size)[strata]
    latent = rng.normal(size=size) + (shifts if strata.any() else 0)
    values = {
        "normal": 200 * latent,
        "Cauchy": 20 * (rng.standard_cauchy(size) + shifts),
        "Likert": np.digitize(latent, [-1.3, -0.5, 0.3, 1.1]) + 1,
        "zero-inflated": np.array([0, 1, 2, 3, 5, 12])[
            np.digitize(latent, [0.3, 0.7, 1.1, 1.5, 2])
        ],
    }[data]
    order = np.argsort(values)
    chosen = chosen.get(design, np.arange(size) < first)
    return np.rint(values[order]).astype(int), strata[order], chosen[order]


def _climbed(chosen, strata, pvalue_of, rng):
    """(places, p-value) on the way of random swaps that never raise the p-value."""
    chosen, pvalue, depths = chosen.copy(), pvalue_of(chosen), list(EXACT_DEPTHS)
    for _ in range(3000):
        own = rng.choice(np.flatnonzero(chosen))
        swap = [own, rng.choice(np.flatnonzero(~chosen & (strata == strata[own])))]
        chosen[swap] ^= True
        if (new := pvalue_of(chosen)) > pvalue or new < 1e-20:
            chosen[swap] ^= True
            continue
        pvalue = new
        if pvalue <= 10.0 ** -depths[0]:
            yield np.flatnonzero(chosen), pvalue
            if not (depths := [depth for depth in depths if 10.0**-depth < pvalue]):
                return


def _by_recursion(values, strata, chosen, paired):
    """For the statistics that have one, the exact p-value as a function of the first group."""

    def of_sum(scores, centre=None):
        least, law = truth.sum_law(scores, strata, chosen)
        sums = least + np.arange(law.size)
        sizes = sums if centre is None else abs(sums * values.size - centre)
        order = np.argsort(sizes)
        tails = law[order][::-1].cumsum()[::-1][np.searchsorted(sizes[order], sizes)]
        return lambda chosen: tails[scores[chosen].sum() - least]

    found = {"mean": of_sum(values), "|mean|": of_sum(values, values.sum() * chosen.sum())}
    if not paired:
        found["rank"] = of_sum(np.rint(2 * stats.rankdata(values)).astype(int))
    else:
        differences = 2 * values - np.bincount(strata, values).astype(int)[strata]
        rises = np.where(differences > 0, differences, np.nan)
        ranks = np.nan_to_num(2 * stats.rankdata(rises, nan_policy="omit")).astype(int)

        def of_median(chosen):
            median, half = np.median(differences[chosen]), chosen.sum() // 2
            return (
                stats.binom.sf(half, np.sum(differences >= median), 0.5)
                if median > 0
                else 1 - median
            )

        found |= {"welch": found["mean"], "rank": of_sum(ranks), "median": of_median}
    if not strata.any():
        looked_up, out, tails = truth.tables(values), np.empty(8), {}

        def of_gap(chosen):
            truth.statistics(np.flatnonzero(chosen), looked_up, out)
            if out[5] not in tails:
                tails[out[5]] = truth.kolmogorov_tail(values, chosen.sum(), out[5])
            return tails[out[5]]

        found["KS"] = of_gap
    return found


def make_cases(data, design, rng, direct_draws):
    """Exact where that can be had. With no `direct_draws`, only those."""
    values, strata, chosen = make_design(data, design, rng)
    if data in ("Likert", "zero-inflated") and not strata.any():
        exact = truth.listed_cases(values, chosen.sum(), EXACT_DEPTHS, rng)
    else:
        exact = {
            name: list(_climbed(chosen, strata, pvalue_of, rng))
            for name, pvalue_of in _by_recursion(values, strata, chosen, design == "pairs").items()
        }
    found = exact
    if direct_draws and len(exact) < len(truth.STATISTICS):
        found = truth.direct_cases(values, strata, chosen, direct_draws, DIRECT_DEPTHS) | exact
    for name, cases in found.items():
        for places, pvalue in {pvalue: (places, pvalue) for places, pvalue in cases}.values():
            groups = places, np.setdiff1d(np.arange(values.size), places)
            x, y = (group[strata[group].argsort(kind="stable")] for group in groups)
            options = {"pairs": {"paired": True}, "strata": {"strata": (strata[x], strata[y])}}
            yield Case(name, values[x], values[y], options.get(design, {}), pvalue, name in exact)


def run_case(case, rng):
    statistic = truth.CALLABLES.get(case.statistic, case.statistic)
    result = permutation_test(
        case.x, case.y, statistic=statistic, alternative="greater", rng=rng, **case.options
    )
    return {
        "statistic": case.statistic,
        "truth": case.truth,
        "exact truth": case.is_exact,
        "ratio": result.pvalue / case.truth,
        "sampled": not result.exact,
        "imprecise": result.imprecise,
    }


def _factors(results):
    return np.maximum(results.ratio, 1 / results.ratio)


def _cell(results):
    """The worst factor, a star if it was flagged, and how deep the truth goes."""
    if not (results.truth < 0.05).any():
        return "–"
    worst = _factors(results).idxmax()
    factor, star = _factors(results)[worst], r"\*" * int(results.imprecise[worst])
    return f"{factor:,.{2 * (factor < 10)}f}{star} ({-np.log10(results.truth.min()):.0f})"


def _table(results):
    lines = [
        "| Data | Design | " + " | ".join(truth.STATISTICS).replace("|mean|", r"\|mean\|") + " |"
    ]
    lines.append("|---" * (2 + len(truth.STATISTICS)) + "|")
    for names, own in results.groupby(["data", "design"], sort=False):
        cells = (_cell(own[own.statistic == name]) for name in truth.STATISTICS)
        lines.append(f"| {' | '.join([*names, *cells])} |")
    return "\n".join(lines) + "\n"


def against_the_truth(rng):
    results = pd.DataFrame(
        {"data": data, "design": design, **run_case(case, rng)}
        for data in DATA
        for design in DESIGNS
        for case in make_cases(data, design, rng, DIRECT_DRAWS)
    )
    results.to_csv(RESULTS / "accuracy.csv", index=False)
    (RESULTS / "accuracy.md").write_text(_table(results), encoding="utf-8")
    for name, own in (("all", results), ("sampled", results[results.sampled])):
        near, work = np.mean(_factors(own) <= 1.25), f"Two groups, {name} {len(own)} results"
        yield Row(f"{work}: within a factor of 1.25", f"{near:.1%}", "", "", "≥ 90%", near >= 0.9)
    unflagged = np.sum((_factors(results) > 2) & ~results.imprecise)
    yield within("Two groups: beyond a factor of 2 and not flagged", unflagged, 0, "results")


BENCHMARKS = [against_the_truth]
