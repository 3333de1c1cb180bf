"""The reports open in a real browser that can reach no host."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from selenium import webdriver
from workflows import QUICK, workflow

from ispvalue.report.page import Report, Section, analysis_html
from ispvalue.report.tables import Table

pytestmark = pytest.mark.system


@pytest.fixture
def browser():
    binary = next(filter(None, map(shutil.which, ("google-chrome", "chromium"))), None)
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += ["host-resolver-rules=MAP * ~NOTFOUND", *["no-sandbox"] * (os.geteuid() == 0)]
    for flag in flags:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        opened.implicitly_wait(20)
        yield opened


def assert_no_errors(browser):
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def assert_sound(browser):
    """Every picture and link works, and nothing is cut off in a narrow or a wide window."""
    images = browser.find_elements("tag name", "img")
    assert all(image.get_property("naturalWidth") > 0 for image in images)
    for link in browser.find_elements("css selector", "nav a"):
        target = f"{link.get_property('hash')} h2"
        assert browser.find_element("css selector", target).text == link.text
    for width in (800, 1400):
        browser.set_window_size(width, 900)
        browser.refresh()
        for frame in browser.find_elements("css selector", "html, .scroll"):
            assert frame.get_property("scrollWidth") <= frame.get_property("clientWidth")
    assert_no_errors(browser)


def column(browser, place):
    """Of the first searchable table."""
    script = "return [...document.querySelector('.searchable tbody').rows]"
    return browser.execute_script(f"{script}.map(row => row.cells[{place}].textContent)")


def test_search_and_sort(browser, tmp_path):
    markup = "</script><img src=x><b>Bold"
    names = [markup, *(f"Gene {number}" for number in range(1, 200))]
    values = [np.nan, np.inf, 9, 10, -2, 1e-30, *np.linspace(0.1, 0.9, 194)]
    table = Table("top", "", pd.DataFrame({"name": names, "value": values}), searchable=True)
    report = Report("Title", ["Verdict"], [Section("Results", [], [], [table])], "")
    (tmp_path / "page.html").write_text(analysis_html(report, [], {}), encoding="utf-8")
    browser.get((tmp_path / "page.html").as_uri())
    assert column(browser, 0) == names[:25]
    browser.find_element("class name", "more").click()
    assert column(browser, 0) == names[:100]

    by_name, by_value = browser.find_elements("css selector", ".searchable th button")
    by_value.click()
    assert column(browser, 1)[:3] == ["-2", "1e-30", "0.1"]
    by_value.click()
    assert column(browser, 1)[:4] == ["inf", "10", "9", "0.9"]

    search = browser.find_element("tag name", "input")
    search.send_keys("gENE 99")
    assert column(browser, 0) == ["Gene 199", "Gene 99"]
    assert "2 matches in 200 rows" in browser.find_element("tag name", "output").text
    by_name.click()
    assert column(browser, 0) == ["Gene 99", "Gene 199"]
    search.clear()
    search.send_keys("<b>")
    assert column(browser, 0) == [markup]
    assert_sound(browser)


def test_the_reports_of_analyses(browser, example_run):
    results = sorted(example_run.glob("results/analyses/*/results.csv"))
    assert len(results) >= 4
    for path in results:
        browser.get(path.with_name("report.html").as_uri())
        assert browser.find_element("tag name", "img")
        assert_sound(browser)

    browser.get((example_run / "results/analyses/genes/report.html").as_uri())
    genes = pd.read_csv(example_run / "results/analyses/genes/results.csv")
    last = genes.feature[genes.pvalue.idxmax()]
    assert last not in column(browser, 0)
    browser.find_element("tag name", "input").send_keys(last)
    assert last in column(browser, 0)


def test_the_replications_report_and_snakemakes(browser, quick_run):
    browser.get((quick_run / "results/quick/report.html").as_uri())
    assert "claims of the paper hold" in browser.find_element("tag name", "section").text
    assert_sound(browser)
    nowhere = dict.fromkeys(("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"), "none://")
    workflow(quick_run, "--report", "snakemake.html", *QUICK, environment=nowhere)
    browser.get((quick_run / "snakemake.html").as_uri())
    assert browser.find_element("xpath", "//a[contains(., 'gaussian')]").is_displayed()
    assert_no_errors(browser)
