import re
from dataclasses import replace

import pandas as pd

from ispvalue.report.page import Report, Section, analysis_html, section_html
from ispvalue.report.tables import MOST_SEARCHED, Table, to_csv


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
    table = replace(table_of("</script><ins>{{ 7 * 7 }}"), searchable=True)
    section = Section("<del>", ["<u>"], tables=[table], notes=["<s>"])
    html = analysis_html(
        Report("<em>", ["<q>"], [section], "<sub>", ["<sup>"]), [], {"<dd>": "\udce9"}
    )
    assert not re.search("<(ins|del|u|s|em|q|sub|sup|i|dd)>", html)
    assert "&lt;/script&gt;&lt;ins&gt;{{ 7 * 7 }}" in html
    assert html.encode().count(b"</script>") == 2  # the table's data, and the page's script


def test_a_page_says_where_its_rows_end():
    table = Table("many", "", pd.DataFrame({"row": range(MOST_SEARCHED + 1)}), searchable=True)
    html = section_html(Section("", [], tables=[table]))
    assert "the first 25,000 of 25,001 rows" in html
    assert '["24999"]]' in html


def test_names_that_look_like_numbers_stay_searchable():
    frame = pd.DataFrame({"group": ["a"], "name": ["007"], "quoted": ["0.068 ± 0.013"], "n": [3]})
    assert Table("", "", frame).kinds == ["short", "number", "number", "number"]
    assert Table("", "", frame, searchable=True).kinds == ["short", "short", "short", "number"]


def test_long_names_leave_room_for_fewer_rows():
    table = Table("", "", pd.DataFrame({"name": ["基因<>" * 50] * 9000}), searchable=True)
    html = section_html(Section("", [], tables=[table]))
    assert 3e6 < len(html.encode()) < 4e6
    assert f"the first {len(table.rows):,} of 9,000 rows" in html
