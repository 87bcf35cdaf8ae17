import re
import shlex
from dataclasses import fields
from pathlib import Path

import transit_oracle
from transit_oracle.cli.app import app
from typer.testing import CliRunner

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    found = re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    assert found
    return found


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("python.md", "python")), names := {})
    assert list(names["better"].fresh.improved.values) == ["rt4", "crawl"]


def test_the_planning_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in blocks("planning.md", "sh")[0].splitlines():
        assert CliRunner().invoke(app, shlex.split(line)[1:]).exit_code == 0, line


def test_every_setting_is_documented():
    page = (
        (ROOT / "docs" / "commands.md").read_text().replace("-", "_").replace("__wait", "waiting")
    )
    assert [field.name for field in fields(transit_oracle.Settings) if field.name not in page] == []


def test_links_lead_to_pages_and_headings():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).is_file(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (
                    page,
                    anchor,
                )
