"""In the workflow too, an analysis's files are replaced together."""

import os
import shutil
import zipfile

import pytest
import yaml
from truth import ROOT
from workflows import SNAKEMAKE, call, killer, rules_in, small_disk, workflow

pytestmark = pytest.mark.system
MINE = ["--configfile", "mine.yaml"]
PLAIN = [*SNAKEMAKE[:2], "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", 1]
OUT = "results/analyses/a"


def configure(folder, **changes):
    matrix = str(ROOT / "examples/occurrences.csv")
    analysis = {"kind": "matrix", "matrix": matrix, "n_resamples": 99, "figures": "svg", **changes}
    (folder / "mine.yaml").write_text(yaml.safe_dump({"chunks": 1, "analyses": {"a": analysis}}))


def files(folder):
    found = [*(folder / OUT).glob("re*"), *(folder / OUT).glob("figures/[!.]*")]
    return {path.name: path.read_bytes() for path in found if path.exists()}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The old is configured to become the new, which was made from nothing."""
    old, new = map(tmp_path_factory.mktemp, ("old", "new"))
    configure(old)
    workflow(old, *MINE)
    for folder in (old, new):
        configure(folder, alternative="less", figures=["pdf"])
    assert "not present" not in workflow(new, *MINE)
    assert not files(old).items() & files(new).items()
    return {"old": old, "new": new}


@pytest.fixture
def folder(runs, tmp_path):
    return shutil.copytree(runs["old"], tmp_path / "run")


@pytest.mark.parametrize(
    ("rename", "everything", "survivor"),
    [
        ("link>current", "", "old"),
        ("link>current", "yes", "old"),
        ("results.csv>results.csv", "", "new"),
        ("results.h5>results.h5", "yes", "new"),
    ],
)
def test_a_kill_between_two_files(runs, folder, rename, everything, survivor):
    settings = killer(folder) | {"KILL_AT": rename, "KILL_ALL": everything}
    workflow(folder, *MINE, fails=True, environment=settings, start_new_session=True)
    assert files(folder) == files(runs[survivor])
    if everything:
        workflow(folder, "--unlock", *MINE)
    workflow(folder, *MINE)
    assert files(folder) == files(runs["new"])
    assert not [path for path in (folder / OUT).rglob("*") if path.is_symlink()]


def test_files_that_snakemake_restores_do_not_pass_for_new(runs, folder):
    """Plain Snakemake, as in someone else's workflow; the job dies before it writes."""
    (folder / "sitecustomize.py").write_text("import sys; sys.modules['matplotlib'] = None")
    broken = {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT / "src")])}
    for stage, change in (("summary", {"alternative": "less"}), ("render", {"no_report": True})):
        before = files(folder)
        configure(folder, **{"alternative": "less"} | change)
        assert f"rule analysis_a_{stage}" in call([*PLAIN, *MINE], folder, True, broken)
        assert files(folder) == before
        assert f"analysis_a_{stage}" in rules_in(call([*PLAIN, *MINE], folder))
    assert set(files(folder)) == {"results.csv", "results.h5", "matrix.svg", "null.svg"}
    assert f"Results: {OUT}/results.csv" in call([*SNAKEMAKE, *MINE], folder)


@pytest.mark.parametrize("spare", [32, 72])
def test_a_full_disk(runs, folder, spare):
    """All of the run is on the disk, Snakemake's own files too."""
    script = (
        "cp -a run disk && cd disk/run || exit 0;"
        f"head -c {spare}k /dev/zero >spare; cat /dev/zero >../filler; rm spare;"
        '"$@"; status=$?; cp -a . ../../after; exit $status'
    )
    command = small_disk("disk", 2000, ["sh", "-c", script, "sh", *SNAKEMAKE, *MINE])
    assert "No space left on device" in call(command, folder.parent, fails=True)
    after = folder.parent / "after"
    assert files(after) == files(runs["old"])
    workflow(after, *MINE)
    assert files(after) == files(runs["new"])


def test_figures_are_outputs_of_the_render_rule_and_in_snakemakes_report(folder):
    configure(folder, figures=["png", "pdf"])
    assert rules_in(workflow(folder, *MINE, "--", f"{OUT}/figures/null.png")) == {
        "analysis_a_render"
    }
    workflow(folder, *MINE, "--report", "all.zip")
    with zipfile.ZipFile(folder / "all.zip") as report:
        packed = {os.path.basename(name): report.read(name) for name in report.namelist()}
    figures = {name: each for name, each in files(folder).items() if not name.startswith("re")}
    assert sorted(figures) == ["matrix.pdf", "matrix.png", "null.pdf", "null.png"]
    assert figures.items() <= packed.items()
