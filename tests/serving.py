"""A real server on loopback, for the tests to start, use and kill."""

import subprocess
import sys
import time

import httpx


class Server:
    def __init__(self, folder, *flags, **popen):
        command = [sys.executable, "-m", "transit_oracle", "serve", "--port", "0", "--workers", "1"]
        self.data, self.log = folder / "data", folder / "server.log"
        # The job of a server that was killed may still write to the old one.
        self.log.unlink(missing_ok=True)
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--data", self.data, *flags], cwd=folder, stderr=log, **popen
            )
        until(lambda: self.log.read_text().endswith("\n"))
        assert self.log.read_text().startswith("Open "), self.log.read_text()
        self.url = self.log.read_text().split()[1]
        self.client = httpx.Client(base_url=f"{self.url}/v1/", timeout=120, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.client.close()
        self.process.terminate()
        self.process.wait()

    def get(self, path):
        return self.client.get(path).raise_for_status().json()

    def post(self, path, **body):
        answer = self.client.post(path, json=body)
        assert answer.is_success, answer.text
        return answer.json()

    def upload(self, path, **files):
        return self.client.post(path, files={k: (p.name, p.read_bytes()) for k, p in files.items()})

    def ended(self, job):
        path = f"jobs/{job['id']}"
        # Asking more often would take the job's processor.
        until(lambda: self.get(path)["state"] not in ("waiting", "running"), pause=0.2)
        return self.get(path)


def until(happened, seconds=300, pause=0.05):
    deadline = time.monotonic() + seconds
    while not happened():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
