"""The errors that an independent GTFS validator finds, without the network."""

import io
import json
from contextlib import redirect_stdout

from gtfs_validator.cli import main


def errors(feed):
    """The number of errors of each kind."""
    with redirect_stdout(report := io.StringIO()):
        assert main(["--input", str(feed), "--stdout", "--date", "2024-01-01"]) == 0
    notices = json.loads(report.getvalue())["notices"]
    return {one["code"]: one["totalNotices"] for one in notices if one["severity"] == "ERROR"}


def new_errors(before, after):
    """The kinds of error that only the second feed has."""
    known = errors(before)
    return {code: count for code, count in errors(after).items() if code not in known}
