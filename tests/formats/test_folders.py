"""A written folder is whole at every moment, and the user's files in it stay."""

import errno
import itertools
import json
import shutil
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest
import transit_oracle as to
from transit_oracle.cli.app import app
from transit_oracle.formats import folders
from transit_oracle.formats.folders import LIST, reserved, whole_folder
from typer.testing import CliRunner

WRITING = {"os.rename", "os.mkdir", "os.link", "os.remove", "os.rmdir", "ctypes.dlsym"}
OLD = {"report": "old", "plan/feed": "old", "front/9/feed": "old"}
NEW = {"report": "new", "plan/feed": "new", "tables/meets": "new"}
MINE = {"notes": "mine", "plan/notes": "mine", "front/9/notes": "mine"}
watchers, busy = [], threading.local()


def hook(event, arguments):
    writes = event in WRITING or (event == "open" and "w" in str(arguments[1]))
    if watchers and writes and not getattr(busy, "now", False):
        busy.now = True
        try:
            watchers[0]()
        finally:
            busy.now = False


sys.addaudithook(hook)


@contextmanager
def before_each_write(watcher):
    watchers.append(watcher)
    try:
        yield
    finally:
        watchers.clear()


def failing_at(step, error, for_good):
    steps = itertools.count()

    def watcher():
        if (now := next(steps)) == step or (for_good and now > step):
            watcher.failed = True
            raise error

    watcher.failed = False
    return watcher


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_text("latin-1") for path in files}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def save(folder, files):
    with whole_folder(folder, lambda _: []) as draft:
        fill(draft, files)


@pytest.fixture
def used(tmp_path):
    save(tmp_path / "out", OLD)
    fill(tmp_path / "out", MINE)
    return tmp_path / "out"


def test_a_kill_at_any_step_would_leave_a_whole_result(improvement, tmp_path):
    """What the folder holds before a step is what a kill at that step leaves."""
    to.save_improvement(replace(improvement, held_back="Old."), out := tmp_path / "out")
    fill(out, {"improved/notes.txt": "mine"})
    old, seen, itself = held(out), [], out.stat().st_ino

    def stamps():
        files = (path for path in out.rglob("*") if path.is_file() and path.name[0] != ".")
        return frozenset((path, path.stat().st_mtime_ns) for path in files)

    before = stamps()
    with before_each_write(lambda: seen.append(stamps())):
        to.save_improvement(
            replace(improvement, front=tuple(one for one in improvement.front if one.chosen)), out
        )
    assert len(seen) > 100 and set(seen) == {before, stamps()}
    assert "Old." in old["report.html"] and "Old." not in held(out)["report.html"]
    assert held(out)["improved/notes.txt"] == "mine" and not (out / "front" / "2").exists()
    assert out.stat().st_ino == itself and list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("error", "for_good", "can_exchange"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), True, True),
        (OSError(errno.ENOSPC, "No space left on device"), False, False),
        (KeyboardInterrupt(), False, True),
        (KeyboardInterrupt(), False, False),
    ],
)
def test_a_failure_at_any_step_leaves_a_whole_result(
    used, monkeypatch, error, for_good, can_exchange
):
    if not can_exchange:
        monkeypatch.setattr(folders, "_exchange", lambda *_: False)
    outcomes = []
    for step in itertools.count():
        with before_each_write(watcher := failing_at(step, error, for_good)):
            try:
                save(used, NEW)
                said = None
            except (to.InputError, KeyboardInterrupt) as failure:
                said = failure
        assert held(used) in (OLD | MINE, NEW | MINE), step
        assert said is not None or held(used) == NEW | MINE
        assert not isinstance(said, to.InputError) or "No space left" in str(said)
        outcomes.append(held(used) == NEW | MINE)
        if not watcher.failed:
            break
        # Whatever was left behind, the next run goes through.
        save(used, OLD)
    assert len(outcomes) > 20 and set(outcomes) == {False, True}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("report", "was changed after we wrote it"),
        ("tables/meets", "is not ours"),
        ("tables", "is not ours"),
    ],
)
def test_a_file_of_the_users_is_never_overwritten(used, name, cause):
    fill(used, {name: "mine"})
    with pytest.raises(to.InputError, match=f"{name}: {cause}"):
        save(used, NEW)
    assert held(used) == OLD | MINE | {name: "mine"}


def test_a_list_cannot_name_files_outside_its_folder(used):
    fill(used.parent, {"beside": "old"})
    listed = json.loads((used / LIST).read_text())
    listed["files"] |= dict.fromkeys(
        ("../beside", str(used.parent / "beside")), listed["files"]["report"]
    )
    (used / LIST).write_text(json.dumps(listed))
    save(used, NEW)
    assert (used.parent / "beside").exists()
    (used / LIST).write_text("{")
    with pytest.raises(to.InputError, match="is damaged"):
        save(used, OLD)


def test_the_first_version_of_the_list_is_read(tmp_path, request):
    shutil.copytree(
        request.config.rootpath / "tests/data/stored/v1-folder", out := tmp_path / "out"
    )
    save(out, NEW)
    assert held(out) == NEW


def test_two_runs_cannot_share_a_folder(used):
    inside, done = threading.Event(), threading.Event()

    def other_run():
        with reserved(used):
            inside.set()
            done.wait()

    (thread := threading.Thread(target=other_run)).start()
    inside.wait()
    try:
        refused = CliRunner().invoke(app, ["improve", "demo", "--out", str(used), "--steps", "0"])
    finally:
        done.set()
        thread.join()
    assert refused.exit_code == 2 and "another run is writing to it" in refused.output
    assert held(used) == OLD | MINE


def test_folders_of_earlier_releases_keep_the_users_files_too(improvement, town, tmp_path):
    for write, notes in (
        (lambda out: to.save_improvement(improvement, out), "improved/basis/notes.txt"),
        (lambda out: to.save_plan(town, out), "basis/notes.txt"),
    ):
        write(out := tmp_path / notes.partition("/")[0])
        fill(out, {notes: "mine"})
        before = held(out)
        (out / LIST).unlink()
        shutil.rmtree(out / "tables", ignore_errors=True)
        write(out)
        assert held(out) == before
    fill(tmp_path / "own", {"report.html": "mine"})
    with pytest.raises(to.InputError, match=r"report\.html: is not ours"):
        to.save_improvement(improvement, tmp_path / "own")
