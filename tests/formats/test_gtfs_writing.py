import zipfile
from dataclasses import replace

import gtfs_kit
import published
import pytest
import transit_oracle as to
from feeds import FEED, SLOW_DAYS, loaded, trips_of, write_feed
from transit_oracle.simulation.instance import rerouted


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.endswith(".txt")}


def last_trip_later(instance):
    day = instance.plan.day
    time = day.time + 60 * (day.drive_trip == day.trip_count - 1).repeat(2)
    return rerouted(instance, replace(instance.plan, day=replace(day, time=time)), 1)


@pytest.mark.parametrize("name", ["bart", "caltrain", "cairns"])
def test_a_feed_without_blocks_gains_only_the_assumed_ones(data, tmp_path, name):
    feed, new, settings = (
        data / "gtfs" / f"{name}.zip",
        tmp_path / "new.zip",
        to.Settings(groups=20),
    )
    start = to.load(feed, settings)
    to.save_plan(start, new, "gtfs")
    differing = {file for file, _ in contents(new).items() ^ contents(feed).items()}
    assert differing == {"trips.txt", "minimum_times.txt"}
    timetable, again = published.Timetable(new), to.load(new, settings).plan.vehicles
    assert len({trip.block for trip in timetable.trips.values()} - {""}) == start.vehicles
    assert all(a.calls[-1].arrives + 180 <= b.calls[0].leaves for a, b in timetable.turns())
    assert again.next_trip.tolist() == start.plan.vehicles.next_trip.tolist()
    assert again.min_turnaround.tolist() == start.plan.vehicles.min_turnaround.tolist()


def test_an_unchanged_feed_is_written_as_it_was(data, tmp_path):
    feed = data / "gtfs" / "emery.zip"
    to.save_plan(to.load(feed, to.Settings(groups=20)), tmp_path / "same.zip", "gtfs")
    assert contents(tmp_path / "same.zip") == contents(feed)


def test_only_the_changed_times_differ(tmp_path):
    head, *rows = FEED["stop_times"].splitlines()
    times = "\n".join([f"{head},Own Column", *(f'{row},"007, 7"' for row in rows), ""])
    start = loaded(tmp_path, stop_times=times, own_file="kept")
    to.save_plan(last_trip_later(start), tmp_path / "new.zip", "gtfs")
    before, after = contents(tmp_path / "feed.zip"), contents(tmp_path / "new.zip")
    before["stop_times.txt"] = times.replace(":44:", ":45:").replace(":54:", ":55:").encode()
    assert after.pop("minimum_times.txt") and after == before


def test_changed_frequency_trips_are_written_out(tmp_path):
    runs = "trip_id,start_time,end_time,headway_secs\nlate,10:00:00,10:40:00,1200\n"
    changed = last_trip_later(loaded(tmp_path, frequencies=runs))
    to.save_plan(changed, tmp_path / "new.zip", "gtfs")
    assert trips_of(to.load(tmp_path / "new.zip")) == trips_of(changed)
    assert trips_of(changed)[-1] == ["B 10:21", "C 10:31"]


def test_a_feed_that_changed_meanwhile_is_not_written_back(tmp_path):
    start = loaded(tmp_path)
    write_feed(tmp_path / "feed.zip", trips="+1,week,new,\n")
    with pytest.raises(to.InputError, match="has changed since it was read"):
        to.save_plan(start, tmp_path / "new.zip", "gtfs")


def test_a_lintim_plan_as_a_feed_gives_the_worked_values(example, tmp_path):
    to.save_plan(to.load(example), tmp_path / "feed.zip", "gtfs")
    assert len(gtfs_kit.read_feed(tmp_path / "feed.zip", "km").get_trips("20240102")) == 4
    settings = to.Settings(block_at="08:00", walk_metres=0)
    again = to.load(tmp_path / "feed.zip", settings, demand=example / "demand.csv")
    assert to.simulate(again, "rt1,rt2,rt3").values == {"rt1": 368, "rt2": 32, "rt3": 358}


@pytest.mark.parametrize("name", ["caltrain", "emery"])
def test_an_improved_feed_simulates_to_the_reported_values(data, tmp_path, name):
    feed, settings = data / "gtfs" / f"{name}.zip", to.Settings(groups=200, random_days=5)
    settings = replace(settings, delays=SLOW_DAYS)
    start, limits = to.load(feed, settings), to.Limits(max_shift_minutes=3, max_slowdown=1000)
    oracle = to.train(to.generate(start, instances=24, limits=limits, workers=1), model="linear")
    result = to.improve(oracle, start, limits, to.Strategy(steps=10))
    to.save_improvement(result, tmp_path)
    assert result.changes
    written = tmp_path / "improved" / "gtfs.zip"
    demand = tmp_path / "improved" / "demand.csv"
    for again in (to.load(written, settings, demand=demand), to.load(written.parent, settings)):
        assert to.simulate(again).values == result.searched.improved.values
    assert oracle.predict(written) == oracle.predict(written.parent)
    before, after = (gtfs_kit.read_feed(path, "km") for path in (feed, written))
    assert list(before.trips["trip_id"]) == list(after.trips["trip_id"])
    assert not before.stop_times.equals(after.stop_times)
