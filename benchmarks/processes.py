"""Running the command as a user would, and watching its memory. Needs Linux's /proc."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any


def run_command(*arguments: object) -> tuple[dict[str, Any], float, float]:
    """Its JSON result, its seconds, and the peak GB resident in all its processes together."""
    command = [sys.executable, "-m", "transit_oracle", *map(str, arguments), "--json"]
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output)
        while process.poll() is None:
            peak = max(peak, _resident(process.pid))
            time.sleep(0.05)
        if process.returncode:
            raise SystemExit(process.returncode)
        output.seek(0)
        return json.load(output), time.perf_counter() - started, peak / 1e9


def _resident(pid: int) -> int:
    with suppress(OSError):
        folder = Path(f"/proc/{pid}")
        own = int((folder / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        children = (c for path in folder.glob("task/*/children") for c in path.read_text().split())
        return own + sum(_resident(int(child)) for child in children)
    return 0
