from dataclasses import replace

from transit_oracle import save_improvement


def test_the_report_draws_offline_and_shows_names_as_text(improvement, browser, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    start = replace(improvement.start, source=replace(improvement.start.source, name=name))
    save_improvement(replace(improvement, start=start), tmp_path)
    page, problems, requests = browser.new_page(), [], []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := (tmp_path / "report.html").as_uri())
    page.wait_for_selector("#course .legendtext")
    assert name in page.inner_text("h1")
    assert f"fell by {improvement.fresh.gain_percent:.1f}%" in page.inner_text(".lead")
    legend = page.locator("#course .legendtext").all_text_contents()
    assert legend[:2] == ["Estimated by the oracle", "Simulated"]
    assert page.locator("#scores .point").count() == 8
    assert page.locator("section").evaluate_all("s => s.every(e => e.scrollWidth <= e.clientWidth)")
    assert problems == [] and requests == [address]
