"""Running the command of another git revision, such as the last release."""

import os
import subprocess
import sys
from pathlib import Path


def unpacked(revision: str, folder: Path) -> Path:
    """A folder to import the revision from. A new one has nothing compiled yet."""
    if not (package := folder / "transit_oracle").exists():
        root = Path(__file__).parents[1]
        files = subprocess.check_output(["git", "archive", revision], cwd=root)
        package.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", package], input=files, check=True)
    return folder


def python(folder: Path, *arguments: object) -> bytes:
    """What Python prints if it is started in the folder, whose package then comes first."""
    usual = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=usual, capture_output=True)
    if not done.stdout and done.returncode:
        raise SystemExit(done.stderr.decode())
    return done.stdout
