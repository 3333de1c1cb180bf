import io

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from result_tables import marker_table, results
from scipy.stats import norm
from truth import ROOT

import ispvalue
from ispvalue import plot
from ispvalue.cli.main import main

FAMILY = ["qq", "ess", "error", "weight"]
FEW = {"n_resamples": 99, "rng": 0, "threads": 1}
RNG = np.random.default_rng(0)
VALUES = pd.DataFrame(RNG.normal(size=(30, 4)), columns=["$a$", "b", "c", "d"])
VALUES.iloc[:10, 0] += 5
GROUPS = np.repeat(["x", "y", "z"], 10)
ONES = RNG.integers(0, 2, (24, 5))
TIMES = RNG.uniform(0, 20, 100)
SCORES = pd.Series(np.linspace(3, -3, 60), [f"g{each}" for each in range(60)])
SETS = {"top": SCORES.index[:15], "spread": SCORES.index[::4]}

# Each test, and its kinds of figure, the default first.
TESTS = {
    "one": (lambda: ispvalue.permutation_test([1, 2, 3], [4, 5, 6]), ["pvalue", "qq"]),
    "two": (
        lambda: ispvalue.permutation_test(VALUES[:10], VALUES[10:], **FEW),
        ["volcano", *FAMILY],
    ),
    "anova": (lambda: ispvalue.anova_test(VALUES, GROUPS, **FEW), ["volcano"]),
    "association": (lambda: ispvalue.association_test(VALUES, np.arange(30), **FEW), ["volcano"]),
    "markers": (
        lambda: ispvalue.marker_test(VALUES, GROUPS, **FEW),
        ["volcano", "markers", "effects", "groups"],
    ),
    "sets": (lambda: ispvalue.enrichment_test(SCORES, SETS, **FEW), ["top_sets", "volcano", "ess"]),
    "spikes": (
        lambda: ispvalue.jitter_test({1: TIMES, 2: TIMES + 0.002}, **FEW),
        ["connectivity", *FAMILY],
    ),
    "matrix": (lambda: ispvalue.matrix_test(ONES, **FEW), ["null", "pvalue"]),
    "covariate": (
        lambda: ispvalue.rasch_interval(ONES, ONES[::-1], **FEW),
        ["curve", "intervals"],
    ),
    "items": (lambda: ispvalue.rasch_interval(ONES, groups=["a", "b"] * 12, **FEW), ["intervals"]),
}


def new_axes():
    return Figure(figsize=(4, 3), dpi=50).subplots()


def pixels(ax):
    image = io.BytesIO()
    ax.figure.savefig(image, format="raw")
    return image.getvalue()


def dots(ax):
    return sorted(map(tuple, np.vstack([each.get_offsets() for each in ax.collections])))


@pytest.mark.parametrize("name", TESTS)
def test_every_result_is_drawn_into_the_given_axes(name):
    run, kinds = TESTS[name]
    result, pictures = run(), []
    for kind in [None, *kinds]:
        ax = new_axes()
        assert plot(result, kind, ax) is ax
        assert ax.figure.axes == [ax]
        pictures.append(pixels(ax))
    assert pictures[0] == pictures[1] != pixels(new_axes())
    assert plt.get_fignums() == []


def test_stored_results_are_drawn_where_their_numbers_say(tmp_path):
    table, labels = (str(ROOT / "examples" / name) for name in ("expression.csv", "labels.csv"))
    arguments = ["permute", table, "--groups", labels, "--n-resamples", "99", "--out", tmp_path]
    assert CliRunner().invoke(main, list(map(str, arguments))).exit_code == 0
    stored = ispvalue.read_results(tmp_path)
    expected = sorted(zip(stored.statistic, -np.log10(stored.pvalue), strict=True))
    for each in (stored, pd.read_csv(tmp_path / "results.csv", index_col="feature")):
        ax = plot(each, ax=new_axes())
        np.testing.assert_allclose(dots(ax), expected, atol=1e-9)
        assert ax.texts[0].get_text() == stored.feature[stored.pvalue.idxmin()]


def test_a_new_figure_has_a_columns_width_and_leaves_the_users_style_alone():
    before = dict(matplotlib.rcParams)
    ax = plot(results([-1.0, -20.0]))
    try:
        assert plt.gcf() is ax.figure
        assert ax.figure.get_figwidth() == pytest.approx(89 / 25.4)
        assert {each.get_fontsize() for each in ax.get_xticklabels()} == {7}
        assert {**matplotlib.rcParams, "backend": ""} == {**before, "backend": ""}
    finally:
        plt.close(ax.figure)


def test_the_heat_map_holds_the_strongest_of_hundreds_of_groups():
    groups, features = ([f"{letter}{each}" for each in range(300)] for letter in "gf")
    table = marker_table(groups, features).sample(frac=1, random_state=0)
    ax = plot(table, "effects", new_axes())
    rows, columns = (
        [each.get_text() for each in axis.get_ticklabels()] for axis in (ax.yaxis, ax.xaxis)
    )
    marked = table[table.group.str[1:] == table.feature.str[1:]]
    assert set(rows) == set(marked.nsmallest(40, "log_pvalue").group)
    assert [name[1:] for name in columns] == [name[1:] for name in rows]
    effects = table.pivot(index="group", columns="feature", values="mean_difference")
    (image,) = ax.images
    np.testing.assert_allclose(
        image.get_array(), effects.loc[rows, columns].clip(*image.get_clim())
    )


def test_hits_are_counted_by_the_tests_own_direction():
    table = marker_table(["a"], list("uvw")).assign(rejected=True, statistic=1, score=[4, -4, -4])
    lower, higher = plot(table, "groups", new_axes()).patches
    assert (lower.get_width(), higher.get_width()) == (-2, 1)


def test_intervals_are_ranked_and_open_ends_get_arrows():
    ends = {"effect": [1.0, 2.0, 3.0], "low": [-np.inf, 1.5, np.nan], "high": [4.0, 2.5, np.nan]}
    ax = plot(results([-1.0, -9.0, -0.1], **ends), "intervals", new_axes())
    assert [each.get_text() for each in ax.get_yticklabels()] == ["gene 1", "gene 0"]
    bars = [bar.tolist() for each in ax.collections[::2] for bar in each.get_segments()]
    edge = ax.get_xlim()[0]
    assert bars == [[[edge, 1], [4, 1]], [[1.5, 0], [2.5, 0]]]
    assert [each.get_xydata().tolist() for each in ax.lines if each.get_marker() == "<"] == [
        [[edge, 1]]
    ]


def test_a_family_of_targets_gives_its_curve():
    means = np.array([2.0, -2.0, 0.0])
    family = ispvalue.importance_test(
        1.0, np.positive, norm.logpdf, norm(0, 4), parameters=means, vectorized=True, rng=0
    )
    (line,) = plot(family, ax=new_axes()).lines
    assert line.get_xydata().tolist() == sorted(map(list, zip(means, family.pvalue, strict=True)))


def test_a_figure_with_nothing_to_show_says_so():
    ax = plot(marker_table(["a"], ["u"]).assign(rejected=False), "markers", new_axes())
    assert [each.get_text() for each in ax.texts] == ["Nothing to show"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((results([-1.0, -2.0]), "pairs"), "volcano.*qq"),
        ((results([]),), "no rows"),
        ((np.array([0.1, 0.2]),), "This ndarray is neither"),
        ((VALUES,), "such as pvalue"),
        ((results([-1.0]), None, Figure().subplots(2)), "one Matplotlib Axes"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        plot(*arguments)
