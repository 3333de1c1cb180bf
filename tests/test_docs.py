"""The manual's examples run, and its links lead somewhere.

Blocks marked sh, python and yaml are run or checked. Those marked console take minutes or need a
cluster; the system tests and CI cover them.
"""

import re
import shlex

import pytest
import yaml
from click.testing import CliRunner
from truth import ROOT
from workflows import with_examples

from ispvalue.cli.main import main
from ispvalue.pipeline.config import resolve_config
from ispvalue.pipeline.plan import check_inputs, make_plans

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(with_examples(tmp_path))
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    blocks = re.findall(r"^```(sh|python|yaml)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert {language for language, _ in blocks} == {"sh", "python", "yaml"}
    for language, code in blocks:
        if language == "python":
            exec(code, {})
        elif language == "yaml":
            _, plans = make_plans(resolve_config(yaml.safe_load(code), ROOT))
            assert plans
            check_inputs(plans)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
                assert result.exit_code == 0, result.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / file).exists(), file
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / file).read_text("utf-8"), re.MULTILINE
            )
            plain = (re.sub(r"[^\w -]", "", heading) for heading in headings)  # as on GitHub
            assert anchor in [heading.lower().replace(" ", "-") for heading in plain]
