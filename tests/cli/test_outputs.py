"""Which files a command writes, and that they are replaced together."""

import re
import sys

import pytest
from click.testing import CliRunner
from truth import ROOT
from workflows import call, example_commands, killer, small_disk, with_examples

from ispvalue.analyses.registry import ANALYSES
from ispvalue.cli.main import main
from ispvalue.pipeline import results

COMMAND = [sys.executable, "-m", "ispvalue"]
MATRIX = ["matrix", str(ROOT / "examples/occurrences.csv"), "--n-resamples", "99", "--out"]
TISSUES = "permute examples/tissue_counts.csv --groups examples/tissue_samples.csv "
TISSUES += "--group-column tissue --out tissues"


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def files(folder):
    found = [*folder.glob("[!.]*.*"), *folder.glob("figures/[!.]*")]
    return {str(path.relative_to(folder)): path.read_bytes() for path in found if path.exists()}


def test_figures_and_pages_leave_with_their_results(tmp_path):
    run(*MATRIX, tmp_path, "--figures", "pdf", "--figures", "svg", "--figures", "png")
    first = files(tmp_path)
    for name in ("matrix", "null"):
        assert first[f"figures/{name}.pdf"].startswith(b"%PDF")
        assert first[f"figures/{name}.png"].startswith(b"\x89PNG")
        assert b"</text>" in first[f"figures/{name}.svg"]
    (tmp_path / "figures/mine.pdf").write_text("the user's own")
    run(*MATRIX, tmp_path, "--figures", "svg", "--no-report", "--seed", 1)
    tables = {"results.csv", "results.h5", "figures/mine.pdf"}
    assert set(files(tmp_path)) == tables | {"figures/matrix.svg", "figures/null.svg"}
    assert "Wrote results.csv, results.h5, report.html in" in run(*MATRIX, tmp_path)
    last = files(tmp_path)
    assert set(last) == tables | {"report.html"}
    assert all(last[name] == first[name] for name in ("results.csv", "results.h5", "report.html"))


def test_recipes_name_every_figure_of_their_pages(tmp_path, monkeypatch):
    """The workflow writes only those that are named."""

    def checked(task, *arguments):
        report = run_stage(task, *arguments)
        assert set() < {plot.name for plot in report.plots} <= set(task.figures), task.values
        kinds.add(task.recipe.name)
        return type(report)("", [], [], "")  # drawing is slow, and tested elsewhere

    run_stage, kinds = results.run_stage, set()
    monkeypatch.setattr(results, "run_stage", checked)
    monkeypatch.chdir(with_examples(tmp_path))
    others = ("--statistic f", "--each-vs-rest", "--reference liver")
    others += ("--compare liver lung --confidence-level 0.9",)
    for command in [
        *dict(example_commands()).values(),
        *(f"{TISSUES} {o}".split() for o in others),
    ]:
        run(*command, "--n-resamples", 200)
    assert kinds == set(ANALYSES)


def test_no_report_imports_nothing_that_draws(tmp_path):
    commands = [[*map(str, each), "--no-report"] for _, each in example_commands()]
    code = (
        f"import sys; from ispvalue.cli.main import main\nfor each in {commands}:\n"
        "    main([*each, '--n-resamples', '200'], standalone_mode=False)\n"
        "print(sorted({'matplotlib', 'jinja2', 'PIL', 'tqdm'} & set(sys.modules)))"
    )
    output = call([sys.executable, "-c", code], with_examples(tmp_path))
    assert output.splitlines()[-1] == "[]"
    assert len(list(tmp_path.glob("*/results.csv"))) == len(commands)
    assert not list(tmp_path.glob("*/report.html"))


def test_a_disk_with_room_for_the_tables_but_not_the_page(tmp_path):
    run(*MATRIX, tmp_path / "before")
    before = files(tmp_path / "before")
    kilobytes = {name: 4 * -(-len(content) // 4096) for name, content in before.items()}
    room = 2 * sum(kilobytes.values()) - kilobytes["report.html"] // 2
    script = 'cp before/* disk; "$@"; status=$?; cp -a disk after; exit $status'
    command = ["sh", "-c", script, "sh", *COMMAND, *MATRIX, "disk", "--seed", 1]
    output = call(small_disk("disk", room, command), tmp_path, fails=True)
    assert "could not be written: No space left on device" in output.splitlines()[-1]
    assert files(tmp_path / "after") == before
    assert len(list((tmp_path / "after").iterdir())) == len(before)


@pytest.mark.parametrize(
    ("rename", "survivor"), [("link>results.h5", "old"), ("results.h5>results.h5", "new")]
)
def test_a_kill_between_two_files(tmp_path, rename, survivor):
    later = ["--seed", 1, "--no-report"]
    run(*MATRIX, tmp_path / "out")
    run(*MATRIX, tmp_path / "new", *later)
    sets = {"old": files(tmp_path / "out"), "new": files(tmp_path / "new")}
    settings = killer(tmp_path) | {"KILL_AT": rename}
    call([*COMMAND, *MATRIX, "out", *later], tmp_path, fails=True, environment=settings)
    assert files(tmp_path / "out") == sets[survivor]
    run(*MATRIX, tmp_path / "out", *later)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == sorted(sets["new"])


@pytest.mark.parametrize("kind", ANALYSES)
def test_help_opens_with_a_few_options_and_lists_each_once(kind):
    text = run(kind, "--help")
    flags = re.findall(r"^  (?:-h, )?(--[\w-]+)", text, re.MULTILINE)
    declared = [each.opts[0] for each in main.commands[kind].params[1:]]
    assert sorted(flags) == sorted([*declared, "--help"])
    first = text.partition("Main options:\n")[2].partition("\n\n")[0]
    assert first.startswith("  --out")
    assert len(re.findall(r"^  --", first, re.MULTILINE)) <= 8
