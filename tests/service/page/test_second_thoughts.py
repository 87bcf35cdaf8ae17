"""Reloads, second thoughts and second tabs lose no work, and mix nothing up."""

import shlex

import pytest
from browsing import (
    assume,
    choose,
    control,
    downloaded,
    drop,
    edits,
    feed_of,
    find,
    opened,
    press,
    reload,
    rest,
    search,
    start_search,
    take,
    unzipped,
    variant_names,
    watched,
)
from feeds import late_records, tight_feed, times_in
from playwright.sync_api import expect
from transit_oracle.cli.app import app
from typer.testing import CliRunner

ENDLESS = 10**6


@pytest.fixture
def page(server, browser, tmp_path):
    """The page with the tight feed open."""
    page, problems = opened(browser, server, *tight_feed(tmp_path))
    yield page
    page.close()
    assert problems == []


def shift(page, line, start="08:13"):
    """Let one trip of a line with a transfer to it leave 5 min later."""
    find(page, f"route {line}")
    page.select_option("#move [name=trips]", label=f"the {start} from H{line // 2}")
    page.fill("#move [name=minutes]", "5")
    press(page, "Apply")


def moved(feed, changed):
    """By trip and stop, the seconds by which each call differs, where it does."""
    before, after = times_in(feed), times_in(changed)
    return {key: after[key][0] - before[key][0] for key in before if after[key] != before[key]}


def routes(calls):
    return {trip.partition("-")[0] for trip, _ in calls}


def test_a_cancelled_search_leaves_the_result_before_it(page):
    first = search(page, 4).inner_text()
    start_search(page, ENDLESS)
    press(page, "Cancel")
    for _ in ("at once", "after a reload"):
        expect(page.locator(".search")).to_have_count(2)
        second, kept = page.locator(".search").all_inner_texts()
        assert second.startswith("Search 2 was cancelled") and kept == first
        reload(page)
    assert "delay falls by" in first


def test_a_lock_outlasts_a_reload(page, tmp_path):
    for line in "01":
        find(page, f"route {line}")
        page.locator("#line .lock").check()
        rest(page)
    reload(page)
    assert page.locator("#line .lock").is_checked()
    search(page, 4)
    press(page, "Take the ticked packages")
    changed = routes(moved(tmp_path / "feed.zip", feed_of(page, tmp_path / "new.zip")))
    assert changed and not changed & {"0", "1"}


def test_a_later_package_adds_to_earlier_ones_and_to_hand_edits(page, tmp_path):
    def calls(name):
        return moved(tmp_path / "feed.zip", feed_of(page, tmp_path / name))

    assume(page, {"rules.even_gaps_percent": "off"})
    shift(page, 5)
    packages = search(page, 4).locator(".package").count()
    take(page, 1, 2)
    earlier = calls("earlier.zip")
    result = search(page, 4)
    assert packages > 2 and "Added to the earlier changes" in result.inner_text()
    name = result.locator(".package span").first.evaluate("one => one.firstChild.data")
    take(page, 1)
    later = calls("later.zip")
    own = {route for route in "012345" if f"Line {route}" in name}
    differing = {key for key in earlier | later if earlier.get(key) != later.get(key)}
    assert differing and routes(differing) <= own < routes(later) and len(edits(page)) == 3
    assert routes(earlier) - own

    press(page, "Remove edit 1")
    by_hand = {("5-493", "H2"): 300, ("5-493", "Q2"): 300}
    without = calls("without.zip")
    assert {key: without.get(key, 0) + by_hand.get(key, 0) for key in later} == later


def test_learning_delays_puts_a_search_out_of_date(page, tmp_path, monkeypatch):
    search(page, 4)
    drop(page, late_records(tmp_path / "records.csv", tmp_path / "feed.zip"))
    expect(page.locator("#news")).to_contain_text("now as learned from 2 days")
    press(page, "Search", "tab")
    assert "Out of date: the learned delays have changed" in page.inner_text(".search")
    gain = page.inner_text(".search").split("net gain of ")[1].split()[0]
    press(page, "Take the ticked packages")
    expect(page.locator("#effect h2")).to_contain_text("Simulated")
    assert gain not in page.inner_text("#effect h2")
    assert "learned from the records of 2024-01-02" in page.text_content("#assumed")

    monkeypatch.chdir(folder := unzipped(downloaded(page, "timetable", tmp_path / "all.zip")))
    (tmp_path / "feed.zip").rename(folder / "feed.zip")
    command = shlex.split((folder / "README.txt").read_text().split("transit-oracle")[1])
    assert "learned.delays" in (folder / "settings.toml").read_text()
    assert CliRunner().invoke(app, command).stdout == "No rule is broken.\n"


def test_delays_are_applied_to_their_network_while_another_is_open(page, server, browser, tmp_path):
    shift(page, 1)
    own = page.url
    # A long job is ahead in the queue, so that the page is surely left before learning is done.
    blocking = server.post("jobs/train", input=server.input, instances=20_000)
    press(page, "Data", "tab")
    records = late_records(tmp_path / "records.csv", tmp_path / "feed.zip")
    page.get_by_label("Records of real days").set_input_files(records)
    press(page, "Learn delays")
    learning = server.get("jobs")[-1]
    page.goto("about:blank")
    other, _ = opened(browser, server, tmp_path / "feed.zip")
    server.post(f"jobs/{blocking['id']}/cancel")
    assert server.ended(learning)["state"] == "done"

    reload(other)
    assert "learned" not in other.text_content("#assumed") + other.text_content("#news")
    page.goto(own)
    for name in ("Variant 1", "As published"):
        expect(page.locator("#news")).to_contain_text("now as learned from 2 days")
        choose(page, "#variants", label=name)
        assert "delays are as learned" in page.text_content("#assumed")
    press(page, "Data", "tab")
    assert "Running times" in downloaded(page, "analysis", tmp_path / "a.html").read_text()
    find(page, "route 1")
    choose(page, "#line-view", "table")
    # Each of the band's trips took 12 min on one day, and 14 on the other.
    assert page.locator("#table td:has([data-cell='1 0'])").inner_text() == "13.0 · 14.0"
    assert "recorded runs" in page.inner_text("#table-key")


def test_variants_are_compared_under_the_same_assumptions(page):
    def on_time():
        press(page, "Variants", "tab")
        press(page, "Simulate all")
        return set(page.locator("#compare tbody td:nth-child(4)").all_inner_texts())

    press(page, "Variants", "tab")
    press(page, "Copy")
    usual = on_time()
    assume(page, {"settings.delays": "rail"})
    assert page.text_content("#compare").count("not simulated") == 2
    rail = on_time()
    assert len(usual) == len(rail) == 1 and usual != rail


def test_two_tabs_keep_each_other_s_work_or_show_the_conflict(page, browser):
    shift(page, 1)
    second, problems = watched(browser, page.url)
    press(second, "Variants", "tab")
    # A hidden tab does not look for changes, so it stays behind.
    hide = "Object.defineProperty(document, 'hidden', { value: true })"
    second.evaluate(hide)
    shift(page, 3)
    second.fill("#compare [name=name]", "Renamed")
    press(second, "Rename")
    reload(page)
    assert len(edits(page)) == len(edits(second)) == 2 and "Renamed" in variant_names(page)

    press(second, "Edits", "tab")
    press(page, "Remove edit 1")
    press(second, "Remove edit 1")
    assert "edited elsewhere meanwhile" in second.inner_text("#edits .error")
    assert edits(second) == edits(page) and edits(page)[0].startswith("Line 3")

    assume(page, {"lateness_factor": "3"})
    assume(second, {"settings.change_minutes": "2"})
    assert "changed elsewhere meanwhile" in second.inner_text("#settings > .error")
    press(second, "Apply settings")
    assumed = second.inner_text("#assumed")
    assert "counts as 3 planned" in assumed and "A change takes 2 min" in assumed
    assert all("409" in str(problem) for problem in problems)


@pytest.mark.parametrize("pause_ms", [0, 250])
def test_a_double_click_counts_once(page, server, pause_ms):
    def twice(name):
        control(page, name).dblclick(delay=pause_ms)
        rest(page)

    find(page, "route 1")
    twice("Apply")
    assert len(edits(page)) == 1
    press(page, "Remove edit 1")
    press(page, "Variants", "tab")
    twice("Copy")
    assert variant_names(page) == ["As published", "Variant 1", "Variant 2"]
    if pause_ms:
        return
    jobs = len(server.get("jobs"))
    press(page, "Search", "tab")
    page.get_by_label("Search steps").fill("4")
    twice("Search")
    twice("Take the ticked packages")
    assert len(server.get("jobs")) == jobs + 1 and variant_names(page)[3:] == ["Proposal 1"]


def test_another_variant_s_link_opens_it_and_it_takes_the_next_edit(page):
    shift(page, 1)
    first = page.url
    choose(page, "#variants", label="As published")
    shift(page, 3)
    page.goto(first)
    expect(page.locator("#variants option:checked")).to_have_text("Variant 1")
    shift(page, 5)
    assert [words[:6] for words in edits(page)] == ["Line 1", "Line 5"]
    page.go_back()
    expect(page.locator("#variants option:checked")).to_have_text("Variant 2")
    assert [words[:6] for words in edits(page)] == ["Line 3"]


def test_dropped_files_are_added_to_the_open_network(page, server, tmp_path):
    shift(page, 1)
    (ridership := tmp_path / "june.csv").write_text("origin,destination,passengers\nXA,Q0,77\n")
    (codes := tmp_path / "codes.csv").write_text("code,station\nXA,P0\n")
    drop(page, ridership, codes, late_records(tmp_path / "days.csv", tmp_path / "feed.zip"))
    expect(page.locator("#news")).to_contain_text("now as learned")
    rest(page)
    assert "The 77 passengers are those of june.csv" in page.inner_text("#assumed")
    assert "codes.csv" in page.text_content("#station_codes-in-force") and len(edits(page)) == 1

    networks = len(server.get("networks"))
    drop(page, tmp_path / "feed.zip", tmp_path / "od.csv")
    assert len(server.get("networks")) == networks + 1 and variant_names(page) == ["As published"]
    assert "Added od.csv as ridership" in page.inner_text("#added")


def test_a_renamed_baseline_stays_as_published(page, tmp_path):
    press(page, "Variants", "tab")
    page.fill("#compare [name=name]", "Today")
    press(page, "Rename")
    assert control(page, "Delete").is_disabled()
    shift(page, 1)
    assert variant_names(page) == ["Today", "Variant 1"] and len(edits(page)) == 1
    choose(page, "#variants", label="Today")
    assert edits(page) == []
    assert moved(tmp_path / "feed.zip", feed_of(page, tmp_path / "today.zip")) == {}
