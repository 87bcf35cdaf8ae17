import re
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import pytest
import transit_oracle
from buses import bus_feed
from serving import Server
from transit_oracle.cli.app import app
from transit_oracle.formats.gtfs.files import FeedFiles, write_feed
from typer.testing import CliRunner

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    found = re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    assert found
    return found


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = "\n".join(blocks("python.md", "python"))
    program = program.replace("Settings(groups=500,", "Settings(groups=500, random_days=10,")
    # Only the first search must find something, as a package of it is taken.
    exec(re.sub(r"Strategy\(steps=(?!10\b)\d+", "Strategy(steps=1", program), names := {})
    assert list(names["better"].fresh.improved.values) == ["rt4", "crawl"]
    assert names["after"] < names["before"]
    assert names["own"].model == "Pipeline" and names["effort"] in names["mixed"].features


def run(line):
    """With less training and searching than the page asks for."""
    words = shlex.split(line, comments=True)[1:]
    words += {
        "train": ["--instances", "12"],
        "improve": ["--steps", "2", "--neighbourhood", "200"],
    }.get(words[0], [])
    # Two steps may end over a budget, and then there is no package to take.
    words += ["--max-slowdown", "1000", "--set", "random_days=5"] * (words[0] == "improve")
    words += ["--passengers", "10000"] * (words[0] == "improve" and "bart.zip" in words)
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 0, (line, done.output)


@pytest.mark.parametrize(
    "page", ["planning.md", "robust-planning.md", "tutorial.md", "real-days.md"]
)
def test_the_commands_run(page, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("bart.zip", "bart_od.csv", "caltrain.zip"):
        shutil.copy(data / "gtfs" / name, name)
    shutil.copytree(data / "observed" / "boston-bus", ".", dirs_exist_ok=True)
    for line in blocks(page, "sh")[0].splitlines():
        run(line)


def test_the_bus_tutorial_s_commands_run_on_a_small_feed_with_tampa_s_dates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = FeedFiles(bus_feed(Path("small.zip"), 0, all_days=True))
    contents = {name: files.content(name) for name in files.entries}
    calendar = contents["calendar.txt"].replace(b"20240101,20240131", b"20210124,20210424")
    write_feed(Path("hart.zip"), contents | {"calendar.txt": calendar})
    for line in blocks("bus-tutorial.md", "sh")[0].splitlines():
        run(line + " --groups 100" * line.startswith("transit-oracle improve"))


def test_the_readme_s_commands_are_the_manual_s():
    lines = "".join(blocks("../README.md", "sh")).splitlines()
    commands = {line.partition("#")[0].strip() for line in lines if line.startswith("transit")}
    assert len(commands) > 1
    manual = (blocks(page, "sh")[0].splitlines() for page in ("tutorial.md", "bus-tutorial.md"))
    assert commands <= {"transit-oracle serve"}.union(*manual)


def test_the_tables_for_rotations_and_trees_are_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in zip(
        ("trips", "rules", "tree"), blocks("robust-planning.md", "csv"), strict=True
    ):
        Path(f"{name}.csv").write_text(text)
    run("transit-oracle plan rotations trips.csv --configurations rules.csv")
    run("transit-oracle plan recoverable tree.csv")


def test_the_service_s_example_runs(tmp_path):
    with Server(tmp_path) as server:
        program = blocks("service.md", "python")[0].replace("http://127.0.0.1:8000", server.url)
        exec(program.replace('"instances": 30', '"instances": 12'), names := {})
    assert names["estimate"]["estimated"]


def test_every_setting_is_documented():
    page = (
        (ROOT / "docs" / "commands.md").read_text().replace("-", "_").replace("__wait", "waiting")
    )
    assert [field.name for field in fields(transit_oracle.Settings) if field.name not in page] == []


def test_links_lead_to_pages_and_headings():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.is_file(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (
                    page,
                    anchor,
                )
