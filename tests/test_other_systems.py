"""What differs on Windows and macOS, as far as it can be staged here."""

import mimetypes
import re

import pytest
import transit_oracle as to
from fastapi.testclient import TestClient
from transit_oracle.common import compiling
from transit_oracle.common.extras import install_hint
from transit_oracle.service.data.store import Store
from transit_oracle.service.server import application
from transit_oracle.training.models import learners


def test_scripts_have_their_media_type_whatever_the_system_says(tmp_path, monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    assert mimetypes.guess_type("main.js")[0] == "text/plain"
    with TestClient(application(Store(tmp_path), None, ["testserver"], 1)) as client:
        for path in ("/page/main.js", "/page/vendor/leaflet.js", "/plotly.js"):
            assert client.get(path).headers["content-type"].startswith("text/javascript")


def test_auto_goes_on_without_xgboost(study, monkeypatch, caplog):
    monkeypatch.setattr(learners, "_loads", lambda library: False)
    assert to.train(study, instances=24).model in ("linear", "svr")
    assert "without xgboost" in caplog.text
    with pytest.raises(to.InputError, match="brew install libomp"):
        to.train(study, model="xgboost")


def test_a_kernel_compiles_where_no_cache_can_be_written():
    names = {}
    # Code without a file has no place for a cache either.
    exec("def twice(x):\n    return 2 * x", names)
    assert compiling.compiled(names["twice"])(4) == 8


def test_an_install_hint_works_in_any_folder_and_shell():
    assert re.search(
        r'python -m pip install "transit-oracle\[ann\]( @ \S+)?"$', install_hint("ann")
    )
