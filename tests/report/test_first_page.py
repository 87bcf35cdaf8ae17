"""Every sentence and figure of the report's first page, against the written feed and the JSON."""

import csv
import json

import pytest
import transit_oracle as to
from buses import bus_feed
from fastexcel import read_excel
from feeds import SLOW_DAYS, random_feed
from first_page.changes import assert_each_change_is_true_of_its_trips
from first_page.sentences import assert_the_sentences_hold
from first_page.tables import (
    assert_the_json_has_the_feeds_costs,
    assert_the_routes_sheet_has_each_days_trips,
    assert_the_tables_hold,
)
from first_page.written import Written, table, texts


@pytest.mark.parametrize(
    ("seed", "make", "all_days", "aim"),
    [
        (0, lambda *given: bus_feed(*given, all_days=True), True, "robustness"),
        (1, bus_feed, False, "passengers"),
        (2, random_feed, False, "robustness"),
        (3, random_feed, True, "punctuality"),
    ],
)
def test_the_first_page_is_true_of_the_written_feed_and_the_json(
    tmp_path, seed, make, all_days, aim
):
    feed, out = make(tmp_path / "feed.zip", seed), tmp_path / "out"
    settings = to.Settings(groups=100, random_days=4, delays=SLOW_DAYS, seed=seed)
    how = to.Limits(max_slowdown=1000), to.Strategy(steps=4, neighbourhood=256, reroute_every=4)
    options = {"aim": aim, "effective": "2024-01-15" if seed < 2 else None, "seed": seed}
    if all_days:
        result = to.improve_all_days(feed, settings, *how, **options)
    else:
        start = to.load(feed, to.Settings(**vars(settings) | {"date": "2024-01-16"}))
        result = to.improve(to.Oracle.built_in(start), start, *how, **options)
    assert to.save_improvement(result, out).broken == []
    written = Written(out)
    assert_the_json_has_the_feeds_costs(written)
    assert_the_tables_hold(written)
    assert_the_sentences_hold(written)
    assert_the_routes_sheet_has_each_days_trips(written, out)
    for day in written.days:
        assert_each_change_is_true_of_its_trips(written, day)
    largest = [one for one in written.json["changes"] if one["subject"] != "Vehicles"][:3]
    listed = [
        f"{one['subject']}, {one['details'][0]}. {one['reasons'][0]}"
        + f" ({len(one['details']) - 1} more)" * bool(one["details"][1:])
        for one in largest
    ]
    assert texts("<li>(.*?)</li>", written.page) == ([] if all_days else listed)
    # The map has each number at the place that its words name.
    (figure,) = texts('id="changes".*?data-figure="(.*?)"', (out / "report.html").read_text())
    marked = json.loads(figure)["data"][-1]["hovertext"]
    days_own = [one for one in written.days[0]["changes"] if one["subject"] != "Vehicles"]
    assert marked == [one["details"][0].split()[-1] for one in days_own[:3]]

    # The workbook and its CSV have the first table's numbers, and the page's sentences.
    summary = read_excel(out / "changes.xlsx").load_sheet("Summary").to_polars().rows()
    with (out / "tables" / "summary.csv").open() as file:
        as_csv = list(csv.reader(file))[1:]
    for row, cells, text in zip(table("totals", written.page), summary, as_csv, strict=False):
        numbers = [float(cell.strip("%").replace(",", "")) for cell in row[1:3]]
        assert list(cells[1:3]) == list(map(float, text[1:3])) == numbers
    assert set(texts('<p class="(?:lead|sentence)">(.*?)</p>', written.page)) <= {
        row[0] for row in summary
    }
