"""From a real feed to a better one, with no command line."""

import pytest
import transit_oracle as to
from browsing import (
    assume,
    choose,
    downloaded,
    feed_of,
    find,
    opened,
    press,
    previewed,
    rest,
    search,
    unzipped,
)
from feeds import times_in
from playwright.sync_api import expect

FEW_DAYS = {"settings.random_days": "12"}


def test_bart_from_upload_to_a_feed_that_passes_the_check(server, browser, data, tmp_path):
    feed = data / "gtfs" / "bart.zip"
    page, problems = opened(browser, server, feed, feed.with_name("bart_od.csv"))
    assert page.input_value("[name='settings.delays']") == "usual"
    # Under mild delays, a minute of slack saves too little to pay for itself. Each passenger is a
    # group of the simulations, so fewer of them keep this test short.
    assume(page, {"settings.delays": "", "settings.passengers": "15000"} | FEW_DAYS)

    find(page, "route 01")
    page.select_option("#move [name=trips]", "period")
    page.fill("#move [name=since]", "06:00")
    page.fill("#move [name=until]", "09:00")
    # It starts on the way, and would have left Antioch before six.
    assert "06:13 from" in previewed(page)
    page.select_option("#move [name=stretch]", label="Running time, Rockridge to MacArthur")
    page.select_option("#move [name=trips]", "all")
    assert "towards Millbrae" in previewed(page) and "towards Antioch" in previewed(page)

    find(page, "Oakland Airport - Coliseum")
    page.select_option("#move [name=stretch]", index=1)
    page.select_option("#move [name=trips]", "period")
    page.fill("#move [name=since]", "7:00")
    press(page, "Apply")
    # A minute more on the way is slack: it costs planned minutes, and saves late ones.
    effect = page.inner_text("#effect")
    assert "Estimated: a net loss" in effect
    assert "Planned passenger-minutes\t+" in effect and "Late passenger-minutes\t-" in effect
    assert "Keeps all" in page.inner_text("#broken")
    page.locator("#line .lock").check()
    rest(page)
    edited = feed_of(page, tmp_path / "edited.zip")

    search(page, 20)
    press(page, "Take the ticked packages")
    assert "Keeps all" in page.inner_text("#broken")
    better = feed_of(page, tmp_path / "better.zip")
    assert to.check(feed, better).broken == [] and problems == []
    published, edited, better = map(times_in, (feed, edited, better))
    by_hand = [call for call in published if edited[call] != published[call]]
    assert by_hand and all(better[call] == edited[call] for call in by_hand) and better != edited


def test_boston_from_its_records_to_a_better_timetable(server, browser, data, tmp_path):
    folder = data / "observed" / "boston-bus"
    page, problems = opened(browser, server, feed := folder / "sunday.zip")
    press(page, "Data", "tab")
    records = [folder / f"2022-01-{day}.csv.gz" for day in ("02", "16")]
    page.get_by_label("Records of real days").set_input_files(records)
    press(page, "Learn delays")
    expect(page.locator("#records .result")).not_to_be_empty()
    assert "Mean minutes late\t2.16" in page.inner_text("#records")
    assume(page, {"settings.passengers": "5000"} | FEW_DAYS)
    press(page, "Search", "tab")
    choose(page, "[name=aim]", "punctuality")
    assert "on time in place of" in search(page, 4).inner_text()
    press(page, "Take the ticked packages")
    files = unzipped(downloaded(page, "timetable", tmp_path / "better.zip"))
    fresh = server.get("jobs")[-1]["result"]["fresh"]
    before, after = (fresh[plan]["punctuality"] for plan in ("start", "improved"))
    assert before["mean_minutes_late"] == pytest.approx(2.16, rel=0.25)
    assert after["mean_minutes_late"] < before["mean_minutes_late"]
    settings = to.Settings.read(files / "settings.toml")
    assert to.check(feed, files / "gtfs.zip", settings).broken == [] and problems == []
