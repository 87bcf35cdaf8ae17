from dataclasses import replace

from feeds import FEED, write_feed
from playwright.sync_api import expect
from transit_oracle import save_improvement, save_report
from transit_oracle.cli.app import app
from transit_oracle.report.change.view import improvement_view
from typer.testing import CliRunner


def opened(browser, path):
    """The page, and what has gone wrong on it. Any request for another file counts."""
    page, problems = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda request: request.url != path.as_uri() and problems.append(request))
    page.goto(path.as_uri())
    return page, problems


def test_the_evaluation_draws_every_chart(evaluation, browser, tmp_path):
    save_report(evaluation, tmp_path / "report.html")
    page, problems = opened(browser, tmp_path / "report.html")
    page.wait_for_selector("#curve-random_split .point")
    assert page.locator(".js-plotly-plot:has(.point)").count() == 6
    assert page.locator("#scatter-unseen_timetables .point").count() >= 2 * 4 * 20
    assert problems == []


def test_the_report_draws_offline_and_shows_names_as_text(improvement, browser, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    start = replace(improvement.start, source=replace(improvement.start.source, name=name))
    save_improvement(replace(improvement, start=start, rules=(name,), held_back=name), tmp_path)
    page, problems = opened(browser, tmp_path / "report.html")
    page.wait_for_selector("#course .legendtext")
    assert name in page.inner_text("h1")
    late = improvement.fresh.improved.values["rt4"] / improvement.fresh.start.values["rt4"]
    assert f"falls by {1 - late:.1%}" in page.inner_text(".lead")
    first = page.inner_text(".first-page")
    assert "late starts" in first and "RT-" not in first and "What was assumed" in first
    balance = improvement.fresh.balance
    assert f"{abs(balance.planned_minutes):,.0f} " in first
    assert f"net gain of {-balance.net_minutes:,.0f}" in first
    assert page.inner_text(".rules").count(name) == 2
    assert "Other lines" in page.locator("#time-distance-1 .legendtext").first.text_content()
    legend = page.locator("#course .legendtext").all_text_contents()
    assert legend[:2] == ["Estimated", "Simulated"]
    assert page.locator("#scores .point").count() == 8
    assert page.locator("section").evaluate_all("s => s.every(e => e.scrollWidth <= e.clientWidth)")
    assert page.locator("#front .point").count() == len(improvement.front)
    assert improvement.changes[0].details[0] in page.inner_text(".changes")
    assert problems == []


def test_the_lead_says_why_nothing_changed(improvement):
    def lead(no_net_loss, recommended):
        options = improvement.options | {"no_net_loss": no_net_loss}
        same = replace(improvement, changes=(), options=options, _recommended=recommended)
        return improvement_view(same).part()

    assert "no change that pays" in lead(True, True) and "net gain" not in lead(True, True)
    assert "no better plan within its limits" in lead(False, True)
    assert "the plan that the search started from" in lead(True, False)


def test_the_other_reports_from_the_command(browser, tmp_path):
    name = "<script>alert(1)</script>"
    feed = str(write_feed(tmp_path / "f.zip", stops=FEED["stops"].replace("Beech", name)))
    for number, (command, chart, points) in enumerate(
        [
            (["compare", feed, feed], "#delays", 8),
            (["plan", "rotations", feed, "--trade-off"], "#rotations", 20),
            (["plan", "recoverable", feed], "#prices", 55),
        ]
    ):
        path = tmp_path / f"{number}.html"
        assert CliRunner().invoke(app, [*command, "--report", str(path)]).exit_code == 0
        page, problems = opened(browser, path)
        expect(page.locator(f"{chart} .point")).to_have_count(points)
        assert name not in path.read_text()
        assert problems == []
