import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ispvalue.report.chart import Chart
from ispvalue.report.family import imprecise_notes, overview, top_hits, weight_diagnostics
from ispvalue.report.hits import by_group, top_rows

SVG = "{http://www.w3.org/2000/svg}"
NUMBERS = st.floats(-1e150, 1e150).filter(lambda x: abs(x) > 1e-150) | st.sampled_from(
    [0.0, 1.0, np.nan, np.inf, -np.inf]
)


def texts(chart):
    """Each text of the picture, and where it stands."""
    found = ElementTree.fromstring(chart.svg()).iter(f"{SVG}text")
    return [(e.text, *map(float, re.findall(r"[-\d.]+", e.get("transform"))[:2])) for e in found]


def dots(chart):
    return np.array(re.findall(r"M([-\d.]+) ([-\d.]+)h0", chart.svg()), float)


def results(log_pvalues, **more):
    pvalue = np.exp(log_pvalues)
    names = [f"gene {place}" for place in range(len(pvalue))]
    columns = {
        "name": names,
        "pvalue": pvalue,
        "log_pvalue": log_pvalues,
        "rejected": pvalue < 0.01,
    }
    diagnostics = {"estimate": pvalue, "standard_error": pvalue / 9, "ess": 50, "n_resamples": 99}
    return pd.DataFrame(columns | diagnostics | more)


def test_points_stand_at_their_ticks():
    chart = Chart("x", "y")
    chart.points([0, 4], [100, 300])
    places = {words: (x, y) for words, x, y in texts(chart)}
    ticks = [[places["0"][0], places["100"][1]], [places["4"][0], places["300"][1]]]
    assert dots(chart).tolist() == ticks
    assert places["100"][1] > places["300"][1]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(NUMBERS, NUMBERS), max_size=5), st.text(max_size=200))
def test_any_data_and_names_give_a_sound_picture(points, name):
    x, y = np.reshape(points, (-1, 2)).T
    chart = Chart(name, name, name)
    chart.points(x, y, label=name)
    chart.line(x, y)
    chart.names(x, y, [name] * len(x))
    for element in ElementTree.fromstring(chart.svg()).iter():
        assert element.tag.removeprefix(SVG) in {"svg", "rect", "clipPath", "g", "path", "text"}
        assert not re.search("nan|inf", element.get("d", "") + element.get("transform", ""))


def test_a_million_points_make_a_small_picture():
    chart = Chart("x", "y")
    chart.points(*np.random.default_rng(0).normal(size=(2, 10**6)))
    assert len(chart.svg()) < 10**6


def test_the_volcano_names_the_top_hits_apart_even_past_underflow():
    table = results(np.array([-0.1, -2000.0, -2000.0, -900.0]))
    volcano, _ = overview(table, table.name, [0.0, 2.0, 2.0, np.inf], "effect").panels
    named = {words: (x, y) for words, x, y in texts(volcano) if words.startswith("gene")}
    assert set(named) == {"gene 1", "gene 2", "gene 3"}
    assert len(set(named.values())) == 3


@pytest.mark.parametrize(("centre", "expected"), [("mean", "5"), ("median", "0")])
def test_a_hit_shows_each_known_value_and_the_centre(centre, expected):
    chart = by_group("hit", 0.01, [0, 0, 15, np.nan, 6], list("aaaab"), centre=centre)
    level = next(y for words, _, y in texts(chart) if words == expected)
    assert len(dots(chart)) == 4
    assert f" {level}L" in chart.svg()
    assert top_rows([np.nan, -1, -3]).tolist() == [2, 1]


def test_imprecise_pvalues_are_shown_only_where_there_are_any():
    flagged = results(np.array([-1.0, -9.0]), imprecise=[False, True])
    assert top_hits(flagged, ["name", "rejected"]).rows[0] == ["gene 1", "yes", "yes"]
    assert "1 of 2" in imprecise_notes(flagged)[0]
    assert "imprecise" in weight_diagnostics(flagged)[0].panels[1].svg()
    precise = flagged.assign(imprecise=False)
    assert top_hits(precise, ["name", "imprecise"]).header == ["name"]
    assert imprecise_notes(precise) == []
