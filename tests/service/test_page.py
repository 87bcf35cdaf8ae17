import transit_oracle as to
from fastexcel import read_excel
from feeds import DEMAND, FEED, write_feed
from json_keys import check_keys
from playwright.sync_api import expect

NAME = "<script>alert(1)</script>"
expect.set_options(timeout=90_000)


def watched(browser, url):
    """A page, and what goes wrong on it. A request to anywhere else counts."""
    page, problems = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
    page.on("request", lambda one: url not in one.url and problems.append(one.url))
    page.goto(url)
    return page, problems


def downloaded(page, step, label, path):
    with page.expect_download() as download:
        page.locator(step).get_by_role("button", name=f"Download {label}").click()
    download.value.save_as(path)
    return path


def test_from_upload_to_download(server, browser, tmp_path):
    feed = write_feed(tmp_path / "town.zip", stops=FEED["stops"].replace("Beech", NAME))
    (demand := tmp_path / "od.csv").write_text(DEMAND)
    page, problems = watched(browser, server.url)
    expect(page.locator("#simulate")).to_contain_text("Choose a network first")
    page.get_by_label("Network", exact=True).set_input_files(feed)
    page.get_by_label("Ridership").set_input_files(demand)
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("#assumed")).to_contain_text("2024-01-01, the date with most trips")

    page.get_by_role("button", name="Simulate").press("Enter")
    row = page.locator("#simulate tr[data-rank='1']").first
    expect(row).to_contain_text(NAME)
    page.locator("#map-1 .trace:last-child .point").last.hover(force=True)
    expect(page.locator("#map-1 .hovertext")).to_contain_text(NAME)
    expect(row).to_have_class("marked")
    reports = [downloaded(page, "#simulate", "the report", tmp_path / "simulated.html")]

    expect(page.get_by_label("More travel time")).to_have_value("")
    expect(page.get_by_label("A late minute")).to_have_value(str(to.Limits().lateness_factor))
    page.get_by_label("Plans to learn from").fill("30")
    page.get_by_role("button", name="Train").click()
    page.get_by_label("Search steps").fill("30", timeout=180_000)
    page.get_by_label("More travel time").fill("20")
    page.get_by_label("A late minute").fill("3")
    page.get_by_label("Move single trips").check()
    page.get_by_role("button", name="Improve").click()
    expect(page.locator("#improve .lead")).to_contain_text("fell by")
    expect(page.locator("#time-distance-1")).to_contain_text(NAME)
    reports.append(downloaded(page, "#improve", "the report", tmp_path / "improved.html"))
    better = downloaded(page, "#improve", "the new GTFS feed", tmp_path / "better.zip")
    book = read_excel(downloaded(page, "#improve", "the workbook", tmp_path / "changes.xlsx"))
    assert NAME in book.load_sheet("Trips").to_polars()["From"]
    options = server.get("jobs")[-1]["result"]["options"]
    assert options.items() >= {"lateness_factor": 3, "single_trips": True}.items()
    assert not options["no_net_loss"]
    values = to.simulate(to.load(better, demand=demand)).values
    assert values == server.get("jobs")[-1]["result"]["improved"]["values"]
    for kind, job in zip(("simulate", "train", "improve"), server.get("jobs"), strict=True):
        check_keys(f"job {kind}", job)

    page.reload()
    other = 2 if server.get("jobs")[-1]["result"]["front"][0]["chosen"] else 1
    page.get_by_role("button", name=f"Choose plan {other}").click()
    expect(page.locator("#improve .front")).to_have_attribute("data-chosen", str(other))
    page.locator("#try [name=input]").select_option(label="the timetable as it is")
    page.locator("#try [name=line]").select_option("2")
    expect(page.locator("#try tbody tr").last).to_have_text("Perceived travel time398410+3.0%")
    assert problems == []

    for report in reports:
        page, problems = watched(browser, report.as_uri())
        expect(page.locator("main")).to_contain_text(NAME, use_inner_text=True)
        assert problems == []


def test_a_bad_file_shows_its_cause(server, browser, tmp_path):
    page, _ = watched(browser, server.url)
    page.get_by_label("Network", exact=True).set_input_files(
        write_feed(tmp_path / "f.zip", routes=None)
    )
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("#network .error")).to_have_text("file: f.zip: the feed has no routes.txt")
