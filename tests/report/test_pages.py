"""What the pages of `permute` say and show, beyond two groups."""

import base64
import html
import re

import pandas as pd
from click.testing import CliRunner
from truth import ROOT

from ispvalue.cli.main import main


def page_of(folder, table, groups, flags):
    """The results, the page's text, and each figure's texts."""
    files = [ROOT / "examples" / table, "--groups", ROOT / "examples" / groups, "--out", folder]
    result = CliRunner().invoke(main, ["permute", *map(str, files), *flags.split()])
    assert result.exit_code == 0, result.output
    page = (folder / "report.html").read_text("utf-8")
    images = (base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)', page))
    figures = [re.findall(r">([^<]+)</text>", each) for each in images]
    return pd.read_csv(folder / "results.csv"), html.unescape(page), figures


def test_groups_against_pooled_controls(tmp_path):
    flags = "--group-column tissue --reference gut --reference lung --n-resamples 199"
    results, page, figures = page_of(tmp_path, "tissue_counts.csv", "tissue_samples.csv", flags)
    tissues = pd.read_csv(ROOT / "examples/tissue_samples.csv").tissue
    controls = tissues.isin(["gut", "lung"]).sum()
    assert f"with the reference, gut and lung (n = {controls}, pooled), in each of 60" in page
    assert "the rest" not in page.partition("<script>")[0]
    assert f"{results.exact.sum()} listed" in page
    assert f"{results.bounded.sum()} bounded" in page
    assert f"{(~results.exact & ~results.bounded).sum()} sampled" in page

    bars, heat_map, *_ = figures
    assert set(bars) & set(tissues) == set(results.group[results.rejected])
    assert set(heat_map) & set(tissues) == set(tissues) - {"gut", "lung"}
    assert results.feature[results.log_pvalue.idxmin()] in heat_map


def test_the_top_hits_intervals(tmp_path):
    flags = "--statistic rank --confidence-level 0.9 --simultaneous --correction bh"
    results, page, figures = page_of(tmp_path, "expression.csv", "labels.csv", flags)
    volcano, _, intervals, *_ = figures
    assert set(intervals) & set(results.feature) == set(results.feature[results.rejected])
    assert "shift: control minus treated" in set(volcano) & set(intervals)
    assert re.search("<figcaption>The effects .* false coverage rate", page)
