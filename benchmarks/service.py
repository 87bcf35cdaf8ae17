"""Predictions from a server of our own on loopback, idle and while it trains."""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from typing import Any

import numpy as np

from common import print_table

CLIENTS, SECONDS = 16, 10


def call(link: HTTPConnection, path: str, body: str | None = None) -> Any:
    link.request(
        "POST" if body else "GET", f"/v1/{path}", body, {"Content-Type": "application/json"}
    )
    answer = link.getresponse()
    text = answer.read()
    if answer.status >= 300:
        raise SystemExit(f"{path}: {answer.status} {text}")
    return json.loads(text)


def loaded(address: str, path: str, body: Any) -> tuple[str, ...]:
    """Each client asks again as soon as it has its answer. Any error ends the benchmark."""
    text, end = json.dumps(body), time.perf_counter() + SECONDS

    def client(_: int) -> list[float]:
        link, taken = HTTPConnection(address), []
        while (started := time.perf_counter()) < end:
            call(link, path, text)
            taken.append(time.perf_counter() - started)
        return taken

    with ThreadPoolExecutor(CLIENTS) as pool:
        taken = np.concatenate(list(pool.map(client, range(CLIENTS))))
    rate = len(taken) * CLIENTS / taken.sum()
    return f"{rate:,.0f}", *(f"{1000 * one:.1f}" for one in np.percentile(taken, (50, 99)))


def measure(address: str) -> None:
    def ask(path: str, **body: Any) -> Any:
        return call(HTTPConnection(address), path, json.dumps(body) if body else None)

    def trained(instances: int, ready: Any) -> str:
        id = ask("jobs/train", input="demo", instances=instances)["id"]
        while not ready(job := ask(f"jobs/{id}")):
            if job["error"]:
                raise SystemExit(job["error"])
            time.sleep(0.5)
        return id

    oracle = trained(200, lambda job: job["state"] == "done")
    questions = {
        "Feature vectors": {"features": ask(f"oracles/{oracle}/features", input="demo")},
        "A stored plan": {"plan": {"input": "demo"}},
    }
    path = f"oracles/{oracle}/predict"
    rows = [(name, "no", *loaded(address, path, body)) for name, body in questions.items()]
    busy = trained(20_000, lambda job: job["total"] > 1000 and job["done"] > 0)
    rows += [(name, "yes", *loaded(address, path, body)) for name, body in questions.items()]
    if ask(f"jobs/{busy}")["state"] != "running":
        raise SystemExit("the training ended before the load did")
    print_table(("From", "Training", "Predictions a second", "Median (ms)", "p99 (ms)"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        command = [sys.executable, "-m", "transit_oracle", "serve", "--port", "0", "--data", data]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                measure(server.stderr.readline().strip().removeprefix("Open http://"))
            finally:
                server.terminate()
