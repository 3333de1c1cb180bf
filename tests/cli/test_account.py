"""What the command shows of its reading, and the forms of --compare."""

import pytest
from click.testing import CliRunner
from readings import by_columns

from ispvalue.cli.main import main


def check(*words):
    result = CliRunner().invoke(main, [*map(str, words), "--check"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_warnings_are_marked_and_both_ends_shown(tmp_path):
    items = {f"q{k}": [k % 2, 1, 0, 0] for k in range(40)}
    (tmp_path / "a.csv").write_text(by_columns(team="aabb", **items, major=[1, 0, 1, 0]))
    result = check("rasch", tmp_path / "a.csv", "--group-column", "team")
    assert result.stderr.startswith("Warning: a.csv: taken for items")
    assert "taken for items" not in result.stdout
    assert "41 items ('q0', 'q1', 'q2', ... 35 more ..., 'q38', 'q39', 'major')" in result.stdout


def test_one_item_is_singular(tmp_path):
    (tmp_path / "a.csv").write_text(by_columns(team="aabb", q1=[1, 0, 1, 0]))
    assert "by 1 item (" in check("rasch", tmp_path / "a.csv", "--group-column", "team").stdout


@pytest.mark.parametrize(
    ("words", "groups"),
    [
        (["--compare", "z", "x"], "z 2, x 2"),
        (["--compare", "z,x"], "z 2, x 2"),
        (["--compare=z,x"], "z 2, x 2"),
        (["--compare", "y,1", "x"], "y,1 2, x 2"),
        (["--compare", '"y,1",x'], "y,1 2, x 2"),
    ],
)
def test_compare_takes_two_words_or_a_list(tmp_path, words, groups):
    path, labels = tmp_path / "a.csv", ["x", '"y,1"', "z"] * 2
    path.write_text(by_columns(sample="abcdef", group=labels, m=[1.5, 7, 3, 9, 2, 4]))
    for line in ([path, *words], [*words, path]):
        assert f"are {groups}." in check("permute", *line).stdout
