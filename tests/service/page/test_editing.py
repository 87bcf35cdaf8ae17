"""Finding the problem, editing by hand, and the figures that the page shows for that."""

import re
import shutil

import transit_oracle as to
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
    previewed,
    reload,
    rest,
    search,
    take,
    unzipped,
    variant_names,
    watched,
)
from fastexcel import read_excel
from feeds import CALLS, DEMAND, FEED, calls, late_records, tight_feed, times_in, write_feed
from playwright.sync_api import expect

NAME = "<img src=x onerror=alert(1)>"
ROUTES = "route_id,route_short_name,route_long_name,route_type\n1,17,Ash Way,3\n2,7,Cedar Hill,3\n"
TIMED = "from_stop_id,to_stop_id,transfer_type\nB,B,1\n"


def town(browser, server, folder, **changes):
    (demand := folder / "od.csv").write_text(DEMAND)
    return opened(browser, server, write_feed(folder / "town.zip", **changes), demand)


def test_edits_add_up_and_names_stay_text(server, browser, tmp_path):
    page, problems = town(browser, server, tmp_path, stops=FEED["stops"].replace("Beech", NAME))
    page.on("dialog", problems.append)
    assert "2024-01-01, the date with most trips" in page.text_content("#assumed")
    assert NAME in page.inner_text("#map")
    for layer, words in (("late", "min late"), ("load", "14 passengers"), ("transfers", "missed")):
        choose(page, "#layer", layer)
        assert words in page.inner_text("#legend")

    find(page, "Line 2")
    assert NAME in page.locator("#diagram").text_content()
    page.select_option("#move [name=trips]", label=f"the 08:14 from {NAME}")
    assert "Moves 1 trip towards Cedar: 08:14." in previewed(page)
    press(page, "Apply")
    press(page, "Apply")
    choose(page, "#line-view", "timetable")
    assert page.locator("#timetable .moved").all_inner_texts() == ["08:16", "08:26"]
    assert "Estimated" in page.inner_text("#effect")
    assert "the first and last trips: Line 2" in page.inner_text("#broken")
    press(page, "Remove edit 1")
    press(page, "Confirm by simulation")
    assert "Simulated" in page.inner_text("#effect")
    changed = feed_of(page, tmp_path / "changed.zip")
    assert to.load(changed, demand=tmp_path / "od.csv").perceived_minutes == 398 + 10
    broken = to.check(tmp_path / "town.zip", changed).broken
    assert {one.rule for one in broken} == {"first_and_last_trip"}

    find(page, "<img")
    press(page, "Make it wait")
    reload(page)
    assert edits(page)[1] == f"At {NAME}, Line 2 waits up to 2 min for Line 1"
    assert "The simulated effect of the first edit" in page.inner_text("#effect")
    report = downloaded(page, "weak points", tmp_path / "weak.html")
    assert problems == []
    page, problems = watched(browser, report.as_uri())
    assert NAME in page.inner_text("main") and problems == []


def test_the_lines_are_listed_as_simulate_has_them_and_lead_to_the_map(server, browser, tmp_path):
    page, problems = town(browser, server, tmp_path, routes=ROUTES)
    press(page, "Edits", "tab")
    folder = unzipped(downloaded(page, "timetable", tmp_path / "all.zip"))
    settings = to.Settings.read(folder / "settings.toml")
    result = to.simulate(to.load(tmp_path / "town.zip", settings, demand=tmp_path / "od.csv"))
    press(page, "Simulate")
    shown = page.locator("#effect td").all_inner_texts()
    assert shown[:4] == [f"{value:,.0f}" for value in result.values.values()]

    press(page, "Lines", "tab")
    lost = {one.name: one.minutes for one in result.weak_points() if one[:2] == ("rt4", "line")}
    lines = sorted(result.punctuality.lines, key=lambda one: -one["mean_minutes_late"])
    press(page, "Late (min)")
    for line, row in zip(lines, page.locator("#lines tbody tr").all(), strict=True):
        late, _, _, minutes = row.locator("td").all_inner_texts()
        assert row.inner_text().startswith(line["line"])
        assert late == f"{line['mean_minutes_late']:.1f}"
        assert minutes == format(lost["line " + line["line"]], ".0f")
    press(page, "Late (min)")
    page.locator("#lines tbody button").first.click()
    rest(page)
    assert page.inner_text("#line h2").startswith(lines[-1]["line"])
    for text, found in (("route 7", "7 [2]"), ("ash way", "17 [1]"), ("hill cedar", "7 [2]")):
        find(page, text)
        assert page.inner_text("#line h2").startswith(found)
    find(page, "route 77")
    assert "no line or station like 'route 77'" in page.inner_text("#find .error")
    assert problems == []


def test_a_shared_stretch_offers_its_lines_with_the_latest_first(server, browser, tmp_path):
    """Line 1 has 15 min to spare on its second trip, and line 2 has none."""
    times = {"out": ("08:00", "08:10"), "back": ("09:00", "09:25")}
    times |= {"early": ("08:20", "08:30"), "late": ("09:40", "09:50")}
    stop_times = CALLS + "".join(calls(id, f"A {a}", f"B {b}") for id, (a, b) in times.items())
    trips = FEED["trips"].replace(",v1", ",")
    page, problems = opened(
        browser, server, write_feed(tmp_path / "f.zip", stop_times=stop_times, trips=trips)
    )
    colours = page.locator("#lines tbody button").evaluate_all(
        "all => all.map(one => one.style.borderLeftColor)"
    )
    assert len(set(colours)) == 2
    choose(page, "#layer", "late")
    page.locator("#map").click()
    assert page.locator(".sharing button").all_inner_texts() == ["Line 2", "Line 1"]
    page.locator(".sharing button").first.click()
    expect(page.locator("#line h2")).to_have_text("Line 2")
    assert problems == []


def test_the_diagram_is_read_by_keyboard(server, browser, tmp_path):
    page, problems = town(browser, server, tmp_path)
    find(page, "line 2")
    for key, words in (
        ("ArrowRight", "Trip 1 of 2: Beech 08:14"),
        ("ArrowDown", "Trip 1 of 2: Cedar 08:24"),
        ("ArrowRight", "Trip 2 of 2: Cedar 08:54"),
    ):
        page.locator("#diagram").press(key)
        assert page.inner_text("#reading").startswith(words)
    for key in (*"+++++", "Home"):
        page.locator("#diagram").press(key)
    first, last = page.evaluate("document.querySelector('#chart').layout.xaxis.range")
    assert first < 8 + 24 / 60 < last < 8 + 44 / 60 and problems == []


def test_the_table_is_edited_in_place(server, browser, tmp_path):
    feed, demand = tight_feed(tmp_path)
    page, problems = opened(browser, server, feed, demand)
    find(page, "route 0")
    choose(page, "#line-view", "table")
    early, late = (page.get_by_label(f"P0 to H0, {band}") for band in ("06:00-", "09:00-"))
    early.fill("soon")
    assert "Type the minutes" in previewed(page)
    early.fill("12")
    words = previewed(page)
    assert "Moves 4 trips towards H0: 07:00 to 08:30." in words and "Estimated: a net" in words
    assert variant_names(page) == ["As published"]
    # Going on to the next cell keeps the first, as in a spreadsheet.
    late.fill("+1")
    late.press("Enter")
    rest(page)
    reload(page)
    assert [early.input_value(), late.input_value()] == ["12", "11"]
    late.fill("30")
    late.press("Escape")
    assert late.input_value() == "11" and variant_names(page)[1:] == ["Variant 1"]
    times = times_in(feed_of(page, tmp_path / "new.zip"))
    assert [times[f"0-{start}", "H0"][0] // 60 - start for start in (510, 540)] == [12, 11]
    assert problems == []


def test_a_connection_shows_its_wait_and_suggests_no_shorter_one(server, browser, tmp_path):
    page, _ = town(browser, server, tmp_path, transfers=TIMED)
    find(page, "Beech")
    assert "\t5 min\t" in page.inner_text(".connections tbody")
    press(page, "Make it wait")
    assert "\t7 min\t" in page.inner_text(".connections tbody")


def test_errors_stand_at_their_field_in_the_page_s_words(server, browser, tmp_path):
    page, _ = opened(browser, server, write_feed(tmp_path / "f.zip", routes=None))
    assert page.inner_text("#upload label .error") == "f.zip: the feed has no routes.txt."
    page, _ = opened(browser, server, write_feed(tmp_path / "f.zip"))
    for name, text, cause in (
        ("settings.date", "1999-01-01", "no trip runs on 1999-01-01"),
        ("effective", "2030-01-01", "no service on or after"),
        ("settings.routes", "1, 9", "has no route '9'"),
        ("settings.capacities", "bus", "NAME=VALUE"),
        ("rules.headway_minutes", "-1", "“Headway of trains (min)” must be"),
    ):
        assume(page, {name: text})
        assert cause in page.inner_text(f"[name='{name}'] + .error")
        page.fill(f"[name='{name}']", "")
    (ridership := tmp_path / "od.csv").write_text("from,Z\nA,1\n")
    drop(page, ridership)
    assert re.search("od.csv.*taken for ridership", page.inner_text("header .error"))
    assert not re.search(r"--\w|[a-z]_minutes", page.text_content("body"))

    (records := tmp_path / "records.csv").write_text("trip_id,stop_id,delay\nout,B,3\n")
    drop(page, records)
    press(page, "See why")
    assert "delay_minutes=delay under “Columns of" in page.inner_text("#records .result")


def test_a_network_is_renamed_and_deleted(server, browser, tmp_path):
    before = {path: sorted(server.data.glob(f"{path}/*")) for path in ("inputs", "jobs")}
    page, problems = town(browser, server, tmp_path)
    late_records(tmp_path / "days.csv", tmp_path / "town.zip")
    press(page, "Data", "tab")
    # Many days of records come as one archive.
    archive = shutil.make_archive(tmp_path / "days", "gztar", tmp_path, "days.csv")
    drop(page, tmp_path / archive)
    expect(page.locator("#news")).to_contain_text("now as learned from 2 days")
    page.fill("#network-name input", NAME)
    press(page, "Rename network")
    reload(page)
    assert page.inner_text("#networks option:checked") == NAME
    address = page.url
    press(page, "Delete network")
    assert page.is_visible("#upload") and NAME not in page.inner_text("#networks")
    assert before == {path: sorted(server.data.glob(f"{path}/*")) for path in before}
    # The page may have been asking after the network just as it went.
    assert all("404" in str(problem) for problem in problems)
    page.goto(address)
    expect(page.locator("#trouble")).to_contain_text("does not exist any more")


def test_a_search_s_warnings_are_shown(server, browser, tmp_path):
    page, _ = opened(browser, server, *tight_feed(tmp_path))
    assume(page, {"settings.delays": ""})
    find(page, "route 1")
    page.select_option("#move [name=stretch]", index=1)
    # Under mild delays, so much slack at the end of a journey is sure to be a loss.
    page.fill("#move [name=minutes]", "5")
    press(page, "Apply")
    result = search(page, 0)
    assert "found nothing to add" in result.inner_text() and not result.locator(".package").count()
    assert "the plan is a net loss" in " ".join(result.locator(".warning").all_inner_texts())


def test_what_is_taken_has_the_figures_that_the_search_gave(server, browser, tmp_path):
    page, problems = opened(browser, server, *tight_feed(tmp_path))
    result = search(page, 4)
    whole, first, *others = re.findall(r"net gain of [\d,]+", result.inner_text())
    assert others
    press(page, "Take the ticked packages")
    assert page.inner_text("#effect h2").startswith(f"Simulated: a {whole} ")
    choose(page, "#variants", label="As published")
    take(page, 1)
    assert page.inner_text("#effect h2").startswith(f"Simulated: a {first} ")
    assert not control(page, "Confirm by simulation").count()
    # Simulating the variant afresh finds just what the search had found.
    id = page.input_value("#variants")
    stored = server.get(f"variants/{id}")["variant"]["simulated"]
    assert server.post(f"variants/{id}/simulate")["variant"]["simulated"] == stored

    choose(page, "#variants", label="As published")
    press(page, "Search", "tab")
    book = read_excel(downloaded(page, "workbook", tmp_path / "changes.xlsx"))
    assert first == f"net gain of {-book.load_sheet('Summary').to_polars()['Change'][3]:,.0f}"
    assert page.locator(".search").count() == 1 and problems == []
