import io
import re
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from result_tables import marker_table, results

from ispvalue.core.errors import AnalysisWarning
from ispvalue.report.draw.family import overview, volcano, weight_diagnostics
from ispvalue.report.draw.hits import by_group
from ispvalue.report.draw.markers import dot_plot, effect_map, hits_by_group, marker_names
from ispvalue.report.family import imprecise_notes, top_hits
from ispvalue.report.figures import house_style
from ispvalue.report.hits import top_rows
from ispvalue.report.page import Report, Section, analysis_html

SVG = "{http://www.w3.org/2000/svg}"
NUMBERS = st.floats(-1e150, 1e150).filter(lambda x: abs(x) > 1e-150) | st.sampled_from(
    [0.0, 1.0, np.nan, np.inf, -np.inf]
)


def elements(panels, tag):
    return list(ElementTree.fromstring(panels.saved("svg")).iter(f"{SVG}{tag}"))


def texts(panels):
    return [element.text for element in elements(panels, "text")]


def volcano_of(table, effects=None):
    return volcano(table, table.feature, table.statistic if effects is None else effects, "effect")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("suffix", "room_for"), [("", 6), ("_Resolution_of_Sister_Chromatid", 2)])
def test_names_cover_neither_points_nor_each_other(seed, suffix, room_for):
    rng = np.random.default_rng(seed)
    effects = rng.standard_t(5, 3000)
    # The top hits tie at the smallest possible p-value.
    table = results(-np.minimum(effects**2 * rng.uniform(1, 3, 3000), 40), statistic=effects)
    table["feature"] = [f"{place}{suffix}" for place in table.index]
    figure = volcano_of(table).figure
    with house_style():
        FigureCanvasAgg(figure).draw()
        (ax,) = figure.axes
        boxes = [name.get_window_extent() for name in ax.texts if name.get_visible()]
    dots = ax.transData.transform(np.vstack([each.get_offsets() for each in ax.collections]))
    radius = 1.3 * figure.dpi / 72
    assert len(boxes) >= room_for
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert sum(box.padded(radius).count_contains(dots) for box in boxes) == 0
    assert all(ax.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_the_volcano_names_the_top_hits_even_past_underflow():
    table = results([-0.1, -2000.0, -2000.0, -900.0])
    shown = texts(volcano_of(table, [0.0, 2.0, 2.0, np.inf]))
    assert {words for words in shown if "gene" in words} == {"gene 1", "gene 2", "gene 3"}


def test_names_are_shown_as_typed():
    names = ["$x^2$ and $", r"$\frac{$", "<b>&amp;</b>", "基因", "Ген_α", "_hidden"]
    table = results(-10.0 * np.arange(1, 7), feature=names)
    assert set(names) <= set(texts(volcano_of(table)))
    markers = marker_table(names, names)
    for figure in (dot_plot, effect_map, hits_by_group):
        assert set(names) <= set(texts(figure(markers)))


def test_letters_that_no_font_has_are_reported():
    figure = volcano_of(results([-9.0], feature=["\U0010fffd"]))
    with pytest.warns(AnalysisWarning, match="volcano.png shows boxes"):
        figure.saved("png")


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.lists(NUMBERS, max_size=4), st.text(max_size=200))
def test_any_effects_and_names_give_a_sound_file(effects, name):
    table = results(-9.0 * np.arange(len(effects)), feature=name)
    for path in elements(volcano(table, table.feature, effects, name), "path"):
        assert "nan" not in path.get("d", "")


def test_files_have_a_journals_width_and_keep_text_as_text():
    table = results(-np.arange(20.0))
    report = Report("", [], [Section("", [], [volcano_of(table), *weight_diagnostics(table)])], "")
    files = {f"{p.name}.{kind}": p.saved(kind) for p in report.plots for kind in ("pdf", "png")}
    for name, millimetres in (("volcano", 89), ("diagnostics", 183)):
        pixels = imread(io.BytesIO(files[f"{name}.png"])).shape[1]
        assert pixels == pytest.approx(450 * millimetres / 25.4, abs=1)
        assert b"/FontFile2" in files[f"{name}.pdf"]  # TrueType, which editors keep as text
        assert b"/Type3" not in files[f"{name}.pdf"]


def test_only_dense_points_are_rasterised():
    assert not elements(volcano_of(results(-np.arange(100.0))), "image")
    dense = volcano_of(results(-np.linspace(0, 50, 5000)))
    assert elements(dense, "image")
    assert "gene 4999" in texts(dense)


@pytest.mark.parametrize("kind", ["pdf", "svg"])
def test_files_depend_on_neither_the_time_nor_the_users_style(kind):
    table = results(-np.arange(20.0))
    plain = volcano_of(table).saved(kind)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 20, "savefig.bbox": "tight"}):
        assert volcano_of(table).saved(kind) == plain


def test_a_page_of_400_000_tests_is_small():
    groups, features = ([f"{'x' * 40}{each}" for each in range(count)] for count in (200, 2000))
    table = marker_table(groups, features)
    plots = [dot_plot(table), effect_map(table), hits_by_group(table), *weight_diagnostics(table)]
    plots += overview(table, marker_names(table), table.mean_difference, "effect")
    section = Section("Results", [], plots, [top_hits(table, list(table))])
    page = analysis_html(Report("", [], [section], ""), [], {})
    assert page.count("<img") == 6
    assert len(page.encode()) < 10**7


@pytest.mark.parametrize(("centre", "expected"), [("mean", 5), ("median", 0)])
def test_a_hit_shows_each_known_value_and_the_centre(centre, expected):
    ax = Figure().subplots()
    by_group(ax, "hit", [np.array([0, 0, 15, np.nan]), np.array([6.0])], "ab", centre)
    *dots, bars = ax.collections
    assert [each.get_offsets()[:, 1].tolist() for each in dots] == [[0, 0, 15], [6]]
    assert [bar[0, 1] for bar in bars.get_segments()] == [expected, 6]
    assert top_rows([np.nan, -1, -3, 0]).tolist() == [2, 1]
    assert top_rows([np.nan, 0]).tolist() == [1]


def test_imprecise_pvalues_are_shown_only_where_there_are_any():
    flagged = results([-1.0, -9.0], imprecise=[False, True])
    assert top_hits(flagged, ["feature", "rejected"]).rows[0] == ["gene 1", "yes", "yes"]
    assert re.search("1 of 2.*; more resamples may", imprecise_notes(flagged)[0])
    assert "; the staged proposal may" in imprecise_notes(flagged.assign(bounded=True))[0]
    assert "imprecise" in texts(weight_diagnostics(flagged)[0])
    precise = flagged.assign(imprecise=False)
    assert top_hits(precise, ["feature", "imprecise"]).header == ["feature"]
    assert imprecise_notes(precise) == []


def test_tables_and_summaries_need_no_matplotlib():
    modules = "ispvalue.report.page, ispvalue.report.family, ispvalue.analyses.decisions"
    code = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
