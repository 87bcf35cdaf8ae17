"""The page in a real browser, with no command line."""

import pytest
import transit_oracle as to
from fastexcel import read_excel
from feeds import DEMAND, FEED, tight_feed, write_feed
from playwright.sync_api import expect

NAME = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=300_000)


def watched(browser, url):
    """A page, and what goes wrong on it. A request to anywhere else counts."""
    page, problems = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.set_default_timeout(300_000)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
    page.on("request", lambda one: url not in one.url and problems.append(one.url))
    page.goto(url)
    return page, problems


def press(page, name, role="button"):
    """By keyboard, and until the page is at rest again."""
    page.get_by_role(role, name=name, exact=True).locator("visible=true").first.press("Enter")
    expect(page.locator("#status")).to_be_empty()


def opened(browser, server, feed, demand=None):
    page, problems = watched(browser, server.url)
    page.locator("#upload [name=file]").set_input_files(feed)
    page.locator("#upload [name=demand]").set_input_files(demand or [])
    press(page, "Open")
    return page, problems


def find(page, text):
    page.get_by_label("Find a line or station").fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_be_empty()


def downloaded(page, label, path):
    with page.expect_download() as download:
        press(page, f"Download {label}")
    download.value.save_as(path)
    return path


def search(page, steps):
    press(page, "Search", "tab")
    page.get_by_label("Search steps").fill(str(steps))
    press(page, "Search")
    expect(page.locator("#search .result h2, #search .error:not(:empty)")).to_be_visible()
    assert "delay falls by" in page.locator("#search").inner_text()


def test_edits_add_up_and_names_stay_text(server, browser, tmp_path):
    feed = write_feed(tmp_path / "town.zip", stops=FEED["stops"].replace("Beech", NAME))
    (demand := tmp_path / "od.csv").write_text(DEMAND)
    page, problems = opened(browser, server, feed, demand)
    assert "2024-01-01, the date with most trips" in page.inner_text("#assumed")
    assert NAME in page.inner_text("#map")
    for layer, words in (("late", "min late"), ("load", "14 passengers"), ("transfers", "missed")):
        page.select_option("#layer", layer)
        assert words in page.inner_text("#legend")

    find(page, "Line 2")
    assert NAME in page.locator("#diagram").text_content()
    page.select_option("#move [name=trips]", label=f"the 08:14 from {NAME}")
    press(page, "Apply")
    press(page, "Apply")
    page.select_option("#line-view", "timetable")
    assert page.locator("#timetable .moved").all_inner_texts() == ["08:16", "08:26"]
    assert "Estimated" in page.inner_text("#effect")
    assert "the first and last trips: Line 2" in page.inner_text("#broken")
    press(page, "Undo")
    press(page, "Confirm by simulation")
    assert "Simulated" in page.inner_text("#effect")
    changed = to.load(downloaded(page, "GTFS feed", tmp_path / "changed.zip"), demand=demand)
    assert changed.perceived_minutes == 398 + 10
    assert {one.rule for one in to.check(feed, tmp_path / "changed.zip").broken} == {
        "first_and_last_trip"
    }

    press(page, "Undo")
    find(page, "<img")
    assert "Line 1\tLine 2\t10\t1.0" in page.inner_text(".connections")
    press(page, "Make it wait")
    page.reload()
    expect(page.locator("#edits li")).to_have_text(
        f"At {NAME}, Line 2 waits up to 3 min for Line 1"
    )
    press(page, "Variants", "tab")
    press(page, "Simulate all")
    assert page.locator("#compare tbody th").all_inner_texts() == ["As published", "Variant 1"]
    assert "not simulated" not in page.inner_text("#compare")
    press(page, "Edits", "tab")
    report = downloaded(page, "weak points", tmp_path / "weak.html")
    assert problems == []
    page, problems = watched(browser, report.as_uri())
    assert NAME in page.inner_text("main") and problems == []


def test_errors_stand_at_their_field(server, browser, tmp_path):
    page, _ = opened(browser, server, write_feed(tmp_path / "f.zip", routes=None))
    assert page.inner_text("#upload label .error") == "f.zip: the feed has no routes.txt"
    page, _ = opened(browser, server, write_feed(tmp_path / "f.zip"))
    page.locator("#settings details").evaluate_all("all => all.forEach(one => one.open = true)")
    for name, text, cause in (
        ("settings.date", "1999-01-01", "no trip runs on 1999-01-01"),
        ("settings.routes", "1, 9", "has no route '9'"),
        ("settings.capacities", "bus", "NAME=VALUE"),
        ("rules.headway_minutes", "-1", "headway_minutes"),
    ):
        page.fill(field := f"[name='{name}']", text)
        press(page, "Apply settings")
        assert cause in page.inner_text(f"{field} + .error")
        page.fill(field, "")
    (demand := tmp_path / "od.csv").write_text(DEMAND)
    page.locator("[name=ridership]").set_input_files(demand)
    press(page, "Apply settings")
    assert "16 passengers" in page.inner_text("#read")


def test_the_workbook_is_for_the_ticked_packages_and_has_their_figures(server, browser, tmp_path):
    page, problems = opened(browser, server, *tight_feed(tmp_path))
    search(page, 4)
    offers = page.locator(".package")
    assert offers.count() > 1
    for number in range(1, offers.count()):
        offers.nth(number).locator("input").uncheck()
    book = read_excel(downloaded(page, "workbook", tmp_path / "changes.xlsx"))
    net = book.load_sheet("Summary").to_polars()["Change"][3]
    assert f"a net gain of {-net:,.0f} passenger-minutes" in offers.first.inner_text()
    page.reload()
    press(page, "Search", "tab")
    expect(offers).not_to_have_count(0)
    assert offers.count() > 1 and problems == []


def test_bart_from_upload_to_a_feed_that_passes_the_check(server, browser, data, tmp_path):
    feed = data / "gtfs" / "bart.zip"
    page, problems = opened(browser, server, feed, feed.with_name("bart_od.csv"))
    assert page.input_value("[name='settings.delays']") == "usual"
    # Under mild delays, a minute of slack saves too little to pay for itself.
    page.locator("#settings summary", has_text="Delays").click()
    page.select_option("[name='settings.delays']", label="mild")
    # Each passenger is a group of the simulations, so fewer of them keep this test short.
    page.locator("#settings details").evaluate_all("all => all.forEach(one => one.open = true)")
    page.fill("[name='settings.passengers']", "15000")
    press(page, "Apply settings")
    find(page, "Oakland Airport")
    page.select_option("#move [name=section]", index=1)
    page.select_option("#move [name=trips]", "period")
    page.fill("#move [name=since]", "7:00")
    page.fill("#move [name=until]", "9:00")
    press(page, "Apply")
    # A minute more on the way is slack: it costs planned minutes, and saves late ones.
    effect = page.inner_text("#effect")
    assert "Estimated: a net loss" in effect
    assert "Planned passenger-minutes\t+" in effect and "Late passenger-minutes\t\u2212" in effect
    assert "Keeps all" in page.inner_text("#broken")
    page.locator("#line .lock").check()
    edited = downloaded(page, "GTFS feed", tmp_path / "edited.zip")

    search(page, 20)
    book = read_excel(downloaded(page, "workbook", tmp_path / "changes.xlsx"))
    assert "Trips" in book.sheet_names
    assert page.locator(".package").count() > 1
    page.locator(".package input").first.uncheck()
    press(page, "Take the ticked packages")
    assert "Keeps all" in page.inner_text("#broken")
    better = downloaded(page, "GTFS feed", tmp_path / "better.zip")
    assert to.check(feed, better).broken == [] and problems == []

    def times(path, routes):
        return sorted(to.load(path, to.Settings(routes=routes, groups=10)).plan.day.time)

    assert times(better, None) != times(edited, None)
    # The locked line is as it was edited, whichever packages are taken.
    assert times(better, "19") == times(edited, "19") != times(feed, "19")


def test_boston_from_its_records_to_a_better_timetable(server, browser, data, tmp_path):
    folder = data / "observed" / "boston-bus"
    page, problems = opened(browser, server, feed := folder / "sunday.zip")
    records = [folder / f"2022-01-{day}.csv.gz" for day in ("02", "16")]
    page.get_by_label("Records of real days").set_input_files(records)
    press(page, "Learn delays")
    expect(
        page.locator("#records .result, #records > .error").locator("visible=true")
    ).to_be_visible()
    assert "Mean minutes late\t2.16" in page.inner_text("#records")
    search(page, 4)
    press(page, "Take the ticked packages")
    better = downloaded(page, "GTFS feed", tmp_path / "better.zip")
    *_, learned, searched = server.get("jobs")
    assert searched["request"]["variant"]["calibration"] == learned["id"]
    before, after = (
        searched["result"]["fresh"][plan]["punctuality"] for plan in ("start", "improved")
    )
    assert before["mean_minutes_late"] == pytest.approx(2.16, rel=0.25)
    assert after["mean_minutes_late"] < before["mean_minutes_late"]
    delays = to.CalibratedDelays.read(
        server.data / "jobs" / learned["id"] / "files" / "model.delays"
    )
    assert to.check(feed, better, to.Settings(delays=delays)).broken == [] and problems == []
