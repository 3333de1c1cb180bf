"""The reports open in a real browser that can reach no host."""

import os
import shutil

import pytest
from selenium import webdriver
from workflows import QUICK, workflow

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


def test_the_reports_of_analyses(browser, example_run):
    pages = list(example_run.glob("results/analyses/*/report.html"))
    assert len(pages) == 4
    for page in pages:
        browser.get(page.as_uri())
        images = browser.find_elements("tag name", "img")
        assert images
        assert all(image.get_property("naturalWidth") > 0 for image in images)
        assert_no_errors(browser)


def test_the_replications_report_and_snakemakes(browser, quick_run):
    browser.get((quick_run / "results/quick/report.html").as_uri())
    assert "claims hold" in browser.find_element("tag name", "section").text
    assert_no_errors(browser)
    nowhere = dict.fromkeys(("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"), "none://")
    workflow(quick_run, "--report", "snakemake.html", *QUICK, environment=nowhere)
    browser.get((quick_run / "snakemake.html").as_uri())
    assert browser.find_element("xpath", "//a[contains(., 'gaussian')]").is_displayed()
    assert_no_errors(browser)
