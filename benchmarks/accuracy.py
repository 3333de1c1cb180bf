"""Reported over true p-values at the defaults, for every statistic, kind of data and design."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import permutation_truth as truth
from benchmarks.measure import RESULTS, Row, within
from benchmarks.splitting import PARTICLES, split, split_cases, tail
from ispvalue import permutation_test

DATA = ("normal", "Cauchy", "Likert", "zero-inflated")
DESIGNS = {"equal": (50, 50), "1:100": (20, 2000), "pairs": (81, 81), "strata": (48, 72)}
EXACT_DEPTHS, SPLIT_DEPTHS = (2, 4, 7, 10, 13, 16, 19), (3, 6, 9, 12)
RARE = [("normal", 3, 1000), ("normal", 4, 3000), ("normal", 8, 2000), ("normal", 20, 3000)]
RARE += [("log-normal", 5, 3000), ("log-normal", 10, 3000), ("sparse", 6, 4000)]
# A rare group's values come from a window of ranks: its distance from the top, and its width.
WINDOWS = [(0, 0.003), (0, 0.01), (0, 0.05), (0.1, 0.005), (0.3, 0.01), (0.01, 0.01), (0.03, 0.02)]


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
        looked_up, tails = truth.tables(values), {}

        def of_gap(chosen):
            gap = truth.statistic(np.flatnonzero(chosen), looked_up, truth.STATISTICS.index("KS"))
            if gap not in tails:
                tails[gap] = truth.kolmogorov_tail(values, chosen.sum(), gap)
            return tails[gap]

        found["KS"] = of_gap
    return found


def make_cases(data, design, rng, particles):
    """Exact where that can be had. The rest is from splitting, if that has `particles`."""
    values, strata, chosen = make_design(data, design, rng)
    if data in ("Likert", "zero-inflated") and not strata.any():
        exact = truth.listed_cases(values, chosen.sum(), EXACT_DEPTHS, rng)
    else:
        exact = {
            name: list(_climbed(chosen, strata, pvalue_of, rng))
            for name, pvalue_of in _by_recursion(values, strata, chosen, design == "pairs").items()
        }
    found = dict(exact)
    for name in truth.STATISTICS if particles else ():
        if name not in exact:
            levels = split(
                values, strata, chosen, name, 10.0 ** -(SPLIT_DEPTHS[-1] + 1), rng, particles
            )
            found[name] = split_cases(levels, SPLIT_DEPTHS)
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
        "sampled": not (result.exact or result.bounded),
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
        for case in make_cases(data, design, rng, PARTICLES)
    )
    results.to_csv(RESULTS / "accuracy.csv", index=False)
    (RESULTS / "accuracy.md").write_text(_table(results), encoding="utf-8")
    for name, own in (("all", results), ("sampled", results[results.sampled])):
        near, work = np.mean(_factors(own) <= 1.25), f"Two groups, {name} {len(own)} results"
        yield Row(f"{work}: within a factor of 1.25", f"{near:.1%}", "", "", "≥ 90%", near >= 0.9)
    unflagged = np.sum((_factors(results) > 2) & ~results.imprecise)
    yield within("Two groups: beyond a factor of 2 and not flagged", unflagged, 0, "results")
    for name, own in results.groupby("statistic", sort=False):
        yield _worst(f"Two groups, {name}", own, 2)


def _worst(work, results, limit):
    ratios = results.ratio[~results.imprecise]
    found = f"unflagged from {ratios.min():.2f} to {ratios.max():.2f} times the truth"
    work = f"{work}: {len(results)} results, {results.imprecise.sum()} flagged"
    return Row(work, found, "", "", f"within {limit}", ratios.between(1 / limit, limit).all())


def rare_cases(data, size, count, rng, particles):
    """Welch's t down to 10⁻¹⁵: as the null reaches it, and shifted, tight or both."""
    values = np.sort(
        {
            "normal": rng.normal(size=count),
            "log-normal": rng.lognormal(size=count),
            "sparse": np.log1p(rng.poisson(0.3, count) / rng.lognormal(0, 0.4, count)),
        }[data]
    )
    levels = split(
        values, np.zeros(count, int), np.arange(count) < size, "welch", 1e-16, rng, particles
    )
    cases = split_cases(levels, (3, 6, 9, 12, 14))
    for top, width in WINDOWS:
        window = count - 1 - int(top * count) - np.arange(max(int(width * count), size + 2))
        places = np.sort(rng.choice(window, size, replace=False))
        value = truth.statistic(places, truth.tables(values), truth.STATISTICS.index("welch"))
        cases.append((places, tail(levels, value)))
    for places, pvalue in cases:
        if 1e-15 < pvalue < 0.05:
            yield Case("welch", values[places], np.delete(values, places), {}, pvalue, False)


def rare_groups(rng):
    cases = (case for each in RARE for case in rare_cases(*each, rng, 2 * PARTICLES))
    results = pd.DataFrame(run_case(case, rng) for case in cases)
    yield _worst("Welch's t, groups of 3 to 20 among thousands", results, 1.25)


BENCHMARKS = [against_the_truth, rare_groups]
