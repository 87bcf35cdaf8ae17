import os
import shutil
from collections import Counter
from pathlib import Path

import pytest
import transit_oracle as to
from days import write_town
from hypothesis import HealthCheck, settings
from transit_oracle.common.memory import collect_rarely

collect_rarely()
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

TESTS = Path(__file__).parent
# The first is Chromium without its own interface, which the others build anew for each test.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser")
# These take longest. Left to the end, they would keep one core busy while the other idles.
# The first two run side by side, so that only one process compiles the search.
SLOWEST = (
    *("test_far_edits.py", "test_docs.py", "test_published.py", "test_second_thoughts.py"),
    *("test_editing.py", "test_real_feeds.py", "test_sequences.py"),
    *("test_publishable.py", "test_jobs.py", "test_built_in.py", "test_routes.py"),
)


def pytest_collection_modifyitems(items):
    """The slowest files first, and then those with most tests."""
    sizes = Counter(item.path for item in items)
    place = {name: at - len(SLOWEST) for at, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: (place.get(item.path.name, 0), -sizes[item.path], item.path))


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("TRANSIT_ORACLE_DATA", TESTS.parent.parent / "shared" / "data"))
    if not (folder / "lintim").is_dir():
        missing(f"no public data in {folder}; set TRANSIT_ORACLE_DATA")
    return folder


@pytest.fixture
def example(tmp_path):
    """A copy of the worked example, free to damage."""
    return shutil.copytree(TESTS / "data" / "worked_example", tmp_path / "example")


@pytest.fixture(scope="session")
def town_folder(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("inputs") / "town")


@pytest.fixture(scope="session")
def town(town_folder):
    return to.load(town_folder, to.Settings(groups=400, random_days=10, hours=("06:00", "14:00")))


@pytest.fixture(scope="session")
def study(town):
    return to.generate(town, instances=120, workers=1)


@pytest.fixture(scope="session")
def oracle(study):
    return to.train(study)


@pytest.fixture(scope="session")
def improvement(oracle, town):
    return to.improve(oracle, town, strategy=to.Strategy(steps=40, neighbourhood=96))


@pytest.fixture(scope="session")
def evaluation(study):
    return to.evaluate(study, models=["svr", "decision-tree"])


@pytest.fixture
def browser(chromium):
    """Pages that a test leaves open would go on asking their server."""
    yield chromium
    for context in chromium.contexts:
        context.close()


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        missing("no chromium on the PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path)
        yield launched
        launched.close()
