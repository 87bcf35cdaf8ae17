"""The queue. One job runs at a time, in a process of its own, on all the workers."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from ..data.networks import apply_learned_delays
from ..data.store import Record, Store, locked, new_id
from ..limits import WAITING_JOBS, Refusal
from ..schemas.jobs import Job
from ..schemas.oracles import Input, Oracle


class Jobs:
    """Runs jobs in order. Unfinished ones are stored as waiting, so a restart resumes them."""

    def __init__(self, store: Store, workers: int | None) -> None:
        self._store = store
        self._workers = workers
        self._open = {job.id: job for job in store.all(Job) if job.state == "waiting"}
        # On the store's lock, so that a job and its owner can change in one step.
        self._changed = threading.Condition(store.lock)
        self._stopping = False
        self._process: subprocess.Popen[str] | None = None
        # Each server has a lock of its own, so that a job notices when its own server is gone.
        for earlier in store.root.glob("alive-*.lock*"):
            with suppress(OSError):
                earlier.unlink()
        self._alive = store.root / f"alive-{new_id()}.lock"
        self._holding = locked(self._alive, 0)
        self._thread = threading.Thread(target=self._work_off, daemon=True)
        self._thread.start()

    def get(self, id: str) -> Job:
        """The job with its current progress."""
        return self._open.get(id) or self._store.get(Job, id)

    def all(self) -> list[Job]:
        """Every job with its current progress, the oldest first."""
        return [self._open.get(job.id, job) for job in self._store.all(Job)]

    def open(self) -> list[Job]:
        """The jobs that are waiting or running."""
        return list(self._open.values())

    def where(self, field: str, value: str) -> list[Job]:
        """The jobs with this value in a field of their request, the oldest first."""
        found = self._store.where(Job, f"request.{field}", value)
        return [self._open.get(job.id, job) for job in found]

    def add(self, job: Job, *owners: Record) -> Job:
        """Store the job with the records that name it, and queue it unless the queue is full."""
        with self._changed:
            if sum(one.state == "waiting" for one in self._open.values()) >= WAITING_JOBS:
                raise Refusal(429, f"{WAITING_JOBS} jobs are waiting already; try again later")
            self._store.put(job, *owners)
            self._open[job.id] = job.model_copy(deep=True)
            self._changed.notify()
        return job

    def cancel(self, id: str) -> Job:
        """End a waiting or running job and discard its files."""
        with self._changed:
            if not (job := self.get(id)).is_open:
                raise Refusal(409, f"the job is {job.state} already", "id")
            self._store.put(cancelled := job.model_copy(update={"state": "cancelled"}))
            if self._open.pop(id).state == "running":
                self._kill()
            else:
                self._store.discard_job(id)
        return cancelled

    def discard(self, id: str) -> None:
        """Delete a job, which is cancelled first if it is not finished."""
        with self._changed:
            if id in self._open:
                self.cancel(id)
            self._store.delete(Job, id)

    def check_unused(self, id: str) -> None:
        """Refuse if the id is an unfinished job, or an input or oracle that one uses."""
        for job in self.open():
            if id in (job.id, job.request["input"], job.request.get("oracle")):
                raise Refusal(409, f"job {job.id} is not finished; cancel it first", "id")

    def stop(self) -> None:
        """Kill the running job, which stays stored as waiting, and end the queue's thread."""
        with self._changed:
            self._stopping = True
            self._kill()
            self._changed.notify()
        self._thread.join()
        self._holding.close()
        self._alive.unlink(missing_ok=True)

    def _kill(self) -> None:
        if self._process:
            with suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self._process.pid, signal.SIGKILL)

    def _work_off(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._open or self._stopping)
                if self._stopping:
                    return
                job = next(iter(self._open.values()))
                job.state, job.task = "running", "Reading the network"
            try:
                last = self._follow(job)
            except OSError as error:
                last = {"error": f"its process could not run ({error})"}
            with self._changed:
                if job.id not in self._open:
                    self._store.discard_job(job.id)
                elif not self._stopping:
                    self._finish(job, last)

    def _follow(self, job: Job) -> dict[str, Any]:
        """Run the job's process, track its progress, and return its final report."""
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
        command = [sys.executable, "-P", "-m", f"{__package__}.worker"]
        order = {"root": str(self._store.root), "job": job.model_dump(), "workers": self._workers}
        order["alive"] = str(self._alive)
        with self._changed:
            if self._stopping or job.id not in self._open:
                return {}
            # In a session of its own, Linux would give it a full share despite its low priority.
            group: Any = {} if sys.platform == "win32" else {"process_group": 0}
            self._process = process = subprocess.Popen(command, **group, **pipes)
        last = None
        with process:
            assert process.stdin and process.stdout
            print(json.dumps(order), file=process.stdin, flush=True)
            for line in process.stdout:
                news = json.loads(line) if line.endswith("\n") else {}
                if "progress" in news:
                    job.task, job.done, job.total = news["progress"]
                elif "notice" in news:
                    job.assumed = list(dict.fromkeys([*job.assumed, news["notice"]]))
                else:
                    last = news
            with self._changed:
                # Its own workers too, should it have died without them.
                self._kill()
                self._process = None
        return last or {"error": "its process died, perhaps for lack of memory"}

    def _finish(self, job: Job, last: dict[str, Any]) -> None:
        """Store the job as done or failed, according to its final report."""
        ended = job.model_copy(update={"task": "", "done": 0, "total": 0})
        if "result" in last:
            made = [Input(**one) for one in last["inputs"]] + [
                Oracle(**one) for one in last["oracles"]
            ]
            update = {"state": "done", "result": last["result"], "files": last["files"]}
            try:
                with self._store.transaction():
                    self._store.put(done := ended.model_copy(update=update), *made)
                    apply_learned_delays(self._store, done)
            except sqlite3.Error as error:
                last = {"error": f"its result could not be stored ({error})"}
        if "error" in last:
            # That frees a full disk for the record, and for the other jobs.
            self._store.discard_job(job.id)
            job.state = ended.state = "failed"
            job.error = ended.error = last["error"]
            while not self._stopping:
                with suppress(sqlite3.Error):
                    self._store.put(ended)
                    break
                self._changed.wait(1)
        del self._open[job.id]
