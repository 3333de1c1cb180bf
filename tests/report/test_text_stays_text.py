import pandas as pd

from ispvalue.report.page import Section, page_html, section_html
from ispvalue.report.tables import Table, to_csv


def table_of(*names):
    return Table("names", "<i>", pd.DataFrame({"name": names, "value": -1.5}))


def test_csv_defuses_formulas_and_nothing_else():
    lines = to_csv(table_of("=1+1", "@a", "-a", " +b", "-1", "007", "NA").frame).splitlines()
    assert [line.removesuffix(",-1.5") for line in lines[1:]] == [
        "'=1+1",
        "'@a",
        "'-a",
        "' +b",
        "-1",
        "007",
        "NA",
    ]


def test_latex_and_markdown_are_escaped():
    table = table_of(r"\input{x}_50%&$", "[a|b]*")
    assert r"\textbackslash{}input\{x\}\_50\%\&\$ & -1.5 \\" in table.latex()
    assert r"| \[a\|b\]\* | -1.5 |" in table.markdown()


def test_html_is_escaped():
    section = Section("<b>", ["<u>"], tables=[table_of("<script>{{ 7 * 7 }}")], notes=["<s>"])
    html = page_html("<em>", [section_html(section)])
    assert not any(tag in html for tag in ("<b>", "<u>", "<script>", "<s>", "<em>", "<i>"))
    assert "&lt;script&gt;{{ 7 * 7 }}" in html
