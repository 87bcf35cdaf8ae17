"""Files of learned delays: those of each version, and damaged ones."""

import json

import pytest
import transit_oracle as to
from days import STORED
from real_days import lateness, line_feed
from transit_oracle.delays.sources import source_samples


def drawn(tmp_path, model):
    how = to.Settings(delays=model, groups=50, random_days=20)
    instance = to.load(line_feed(tmp_path / "f.zip"), how, workers=1)
    day = instance.plan.day
    return instance, (source_samples(model, day, 0, 20).delays.sum(), day.lower.sum())


@pytest.mark.parametrize(
    ("name", "digest", "seconds"),
    [("v1.delays", "efdff5", (536669, 115533)), ("v2.delays", "a7dec5", (538426, 115533))],
)
def test_a_file_gives_the_delays_that_the_release_which_wrote_it_gave(
    tmp_path, name, digest, seconds
):
    model = to.CalibratedDelays.read(STORED / name)
    instance, found = drawn(tmp_path, model)
    assert found == seconds and str(model).endswith(f"({digest})")
    minutes = to.simulate(instance, ["rt4"]).punctuality.mean_minutes_late
    assert minutes == pytest.approx(lateness({}, False), rel=0.15)
    model.save(tmp_path / name)
    assert (tmp_path / name).read_text() == (STORED / name).read_text()
    with pytest.raises(to.InputError, match="know none of this timetable's sections"):
        to.load("demo", to.Settings(delays=model))


@pytest.mark.parametrize("name", ["v1.delays", "v2.delays"])
def test_any_damaged_field_is_named(tmp_path, name):
    stored = json.loads((STORED / name).read_text())
    for part in (stored, *stored.get("kinds", ())):
        for field, value in list(part.items()):
            for wrong in (None, "x", [[1], [2, 3]], {"a": 1}, -1e9, float("nan"), 10**400):
                part[field] = wrong
                (tmp_path / name).write_text(json.dumps(stored))
                with pytest.raises(to.InputError, match=rf"{name}: .*\b{field}\b"):
                    to.CalibratedDelays.read(tmp_path / name)
            part[field] = value


def test_quantiles_that_fall_and_a_later_version_are_refused():
    stored = json.loads((STORED / "v1.delays").read_text())
    with pytest.raises(to.InputError, match="its drives must ascend"):
        to.CalibratedDelays(stored | {"drives": [row[::-1] for row in stored["drives"]]})
    with pytest.raises(to.InputError, match=r"format version 99.*upgrade"):
        to.CalibratedDelays(stored | {"version": 99})
