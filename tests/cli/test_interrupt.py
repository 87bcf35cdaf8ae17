import json
import os
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from transit_oracle.cli.app import app
from transit_oracle.training.variants import PLANS_PER_TIMETABLE
from typer.testing import CliRunner

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C to a process group")

COMMAND = """
import io, os, signal, threading, time, typer
from transit_oracle.cli.command import command

def press():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.2)

def work(shared, terminal):
    try:
{work}
        threading.Event().wait()
    finally:
        {clean_up}
        print("cleaned up")

typer.run(command(work))
"""
IN_POLARS = """
import polars
table = polars.DataFrame({str(column): range(20_000) for column in range(50)})
threading.Timer(0.2, press).start()
while True:
    table.write_parquet(io.BytesIO())
"""
IN_A_FINALISER = """
type("Garbage", (), {"__del__": lambda self: press()})()
"""
SWALLOWED = """
try:
    press()
except BaseException:
    pass
"""
IN_HIGHS = """
import numpy, sys
from transit_oracle.planning.highs import in_whole_numbers
# A market split problem: far too hard for its limit, which runs out while Python is shutting down.
weights = numpy.random.default_rng(0).integers(100, size=(6, 60))
halves = weights.sum(axis=1) // 2
sys.slow_to_go = type("Garbage", (), {"__del__": lambda self, sleep=time.sleep: sleep(3)})()
in_whole_numbers(numpy.ones(60), (weights, halves, halves), {"time_limit": 2}, lambda _: press())
"""
AS_ANOTHER_ERROR = """
try:
    press()
except KeyboardInterrupt:
    raise ImportError("initialization failed")
"""


@contextmanager
def started(*arguments):
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def check_stopped(process):
    output, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "Stopped" in errors, errors
    assert not any(word in errors for word in ("Traceback", "Warning", "panicked")), errors
    return output


@pytest.mark.parametrize(
    ("work", "clean_up"),
    [
        pytest.param(IN_POLARS, "time.sleep(0.1)", id="in Polars"),
        pytest.param(IN_HIGHS, "pass", id="in HiGHS"),
        pytest.param(IN_A_FINALISER, "pass", id="in a finaliser"),
        pytest.param(SWALLOWED, "pass", id="swallowed"),
        pytest.param(AS_ANOTHER_ERROR, "pass", id="as another error"),
        pytest.param("press()", "press()", id="twice"),
    ],
)
def test_ctrl_c_stops_a_command_once_wherever_it_lands(work, clean_up):
    program = COMMAND.format(work=textwrap.indent(work, " " * 8), clean_up=clean_up)
    with started("-c", program) as process:
        assert check_stopped(process) == "cleaned up\n"


def labelling(town_folder, study):
    flags = ["--out", study, "--groups", 100, "--workers", 2, "--instances", 90_000]
    return started("-m", "transit_oracle", "generate", town_folder, *flags)


def test_the_command_resumes_after_ctrl_c_with_the_labelled_plans(town_folder, tmp_path):
    study = tmp_path / "study"
    with labelling(town_folder, study) as process:
        while process.poll() is None and len(list(study.glob("plans/*.parquet"))) < 20:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        check_stopped(process)
    kept = {path: path.stat().st_mtime_ns for path in study.glob("plans/*.parquet")}
    wanted = PLANS_PER_TIMETABLE * (len(kept) + 2)
    flags = ["--out", study, "--groups", 100, "--workers", 1, "--instances", wanted, "--json"]
    resumed = CliRunner().invoke(app, list(map(str, ["generate", town_folder, *flags])))
    assert resumed.exit_code == 0 and "already there" in resumed.stderr
    assert json.loads(resumed.stdout)["instances"] == wanted
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert len(list(study.glob("plans/*.parquet"))) > len(kept) >= 20


def test_a_command_that_needs_no_polars_imports_none():
    work = " " * 8 + "import sys; print('polars' in sys.modules); return"
    with started("-c", COMMAND.format(work=work, clean_up="pass")) as process:
        assert process.communicate(timeout=60) == ("False\ncleaned up\n", "")


def test_ctrl_c_is_quiet_while_the_workers_start(town_folder, tmp_path):
    def importing(process):
        with suppress(psutil.Error):
            children = psutil.Process(process.pid).children()
            workers = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
            return any(worker.cpu_times().user > 0.1 for worker in workers)

    with labelling(town_folder, tmp_path / "study") as process:
        while process.poll() is None and not importing(process):
            time.sleep(0.01)
        # The workers first, so that they have time to complain.
        for child in psutil.Process(process.pid).children():
            child.send_signal(signal.SIGINT)
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGINT)
        check_stopped(process)
