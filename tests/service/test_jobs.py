import os
import resource
import shutil
import signal
import sqlite3
from pathlib import Path

import psutil
import pytest
import transit_oracle as to
from serving import Server, until
from transit_oracle.service.data.store import Store
from transit_oracle.service.limits import WAITING_JOBS

SMALL = {"groups": 200, "random_days": 5}


def shards(server, job):
    return sorted(server.data.glob(f"jobs/{job['id']}/study/plans/*.parquet"))


def test_a_killed_server_resumes_training_to_the_same_labels(town_folder, tmp_path):
    zipped = Path(shutil.make_archive(tmp_path / "town", "zip", town_folder))
    with Server(tmp_path) as first:
        input = first.upload("inputs", file=zipped).json()["id"]
        job = first.post("jobs/train", input=input, instances=90, model="linear", settings=SMALL)
        until(lambda: len(shards(first, job)) >= 3)
        (worker,) = psutil.Process(first.process.pid).children()
        first.process.kill()
        until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    kept = {path: path.stat().st_mtime_ns for path in shards(first, job)}
    with Server(tmp_path) as second:
        assert second.ended(job)["state"] == "done"
        assert [one["id"] for one in second.get("oracles")] == [job["id"]]
    assert len(kept) < len(shards(second, job))
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    undisturbed = to.generate(to.load(town_folder, to.Settings(**SMALL)), instances=90, workers=1)
    assert to.Study.open(second.data / "jobs" / job["id"] / "study").plans.equals(undisturbed.plans)


def test_cancelling_a_dying_worker_and_a_full_queue(server):
    long = {"input": server.input, "instances": 20_000}
    running = server.post("jobs/train", **long)
    until(lambda: shards(server, running))
    waiting = [server.post("jobs/train", **long) for _ in range(WAITING_JOBS)]
    assert server.client.post("jobs/train", json=long).status_code == 429
    assert server.client.delete(f"inputs/{server.input}").status_code == 409
    for job in waiting[1:]:
        assert server.post(f"jobs/{job['id']}/cancel")["state"] == "cancelled"
    os.kill(psutil.Process(server.process.pid).children()[0].pid, signal.SIGKILL)
    assert "its process died" in server.ended(running)["error"]
    until(lambda: shards(server, waiting[0]))
    server.post(f"jobs/{waiting[0]['id']}/cancel")
    assert server.ended(server.post("jobs/simulate", input=server.input))["state"] == "done"
    assert not shards(server, waiting[0])


def test_a_write_that_finds_no_room_fails_that_job_alone(example_zip, tmp_path):
    def no_large_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))

    with Server(tmp_path, preexec_fn=no_large_files) as server:
        input = server.upload("inputs", file=example_zip).json()["id"]
        failing = server.post("jobs/simulate", input=input)
        other = server.post("jobs/train", input=input, instances=12, model="linear")
        assert "report.html: cannot be written" in server.ended(failing)["error"]
        assert server.ended(other)["state"] == "done"


def test_a_data_folder_in_use_or_from_a_later_release_is_refused(tmp_path):
    store = Store(tmp_path)
    with pytest.raises(to.InputError, match="another server is using it"):
        Store(tmp_path)
    store.close()
    sqlite3.connect(tmp_path / "service.sqlite").execute("PRAGMA user_version = 99")
    with pytest.raises(to.InputError, match="upgrade"):
        Store(tmp_path)
