"""Every sentence and figure of the report's first page, against the written feed and the JSON.

The feeds are read with none of the product's code. A sentence that no check knows fails the test.
"""

import csv
import html
import json
import re
from collections import defaultdict
from datetime import date
from itertools import pairwise

import pytest
import transit_oracle as to
from buses import bus_feed
from fastexcel import read_excel
from feeds import SLOW_DAYS, random_feed
from published import Timetable, seconds

N = r"([\d,.]+)"
MORE = r"(more|less|fewer)"
TOTALS = {
    "Late passenger-minutes, with ordinary delays": lambda one: one["late_minutes"],
    "Planned passenger-minutes": lambda one: one["planned_minutes"],
    "Of the planned: penalties for transfers and lost journeys": lambda one: one["penalty_minutes"],
    "Net: planned, and late counting 2.5 times": lambda one: (
        one["planned_minutes"] + 2.5 * one["late_minutes"]
    ),
    "Really travelled: planned and late, without penalties": lambda one: (
        one["planned_minutes"] + one["late_minutes"] - one["penalty_minutes"]
    ),
    "Vehicles on time at timepoints": lambda one: 100 * one["punctuality"]["on_time_share"],
    "Vehicles too early": lambda one: 100 * one["punctuality"]["early_share"],
    "Vehicles too late": lambda one: 100 * one["punctuality"]["late_share"],
    "Vehicles' mean minutes late": lambda one: one["punctuality"]["mean_minutes_late"],
    "Peak vehicles": lambda one: one["peak_vehicles"],
    "Blocks": lambda one: one["blocks"],
    "Hours in service": lambda one: one["service_hours"],
    "Hours of layover": lambda one: one["layover_hours"],
    "Vehicle hours: service and layover": lambda one: one["vehicle_hours"],
    "Passenger-minutes lost from late starts": lambda one: one["values"]["rt1"],
    "Passenger-minutes lost from slow sections": lambda one: one["values"]["rt2"],
    "Passenger-minutes lost from a blocked station": lambda one: one["values"]["rt3"],
}


def shows(text, value, way=None):
    """Whether a printed number is the value, rounded. `way` is the word that gives its sign."""
    digits = len(text.partition(".")[2])
    number = float(text.replace(",", "")) * (-1 if way in ("less", "fewer", "falls", "gain") else 1)
    return abs(number - value) <= 0.5 * 10**-digits + 1e-6


def texts(pattern, page):
    return [html.unescape(re.sub("<.*?>", "", one)) for one in re.findall(pattern, page, re.S)]


def table(name, page):
    body = "".join(re.findall(f'<div class="{name}">.*?<tbody>(.*?)</tbody>', page, re.S))
    return [texts("<t[hd].*?>(.*?)</t[hd]>", row) for row in re.findall("<tr>(.*?)</tr>", body)]


def percent(before, after):
    return 100 * (after / before - 1)


def costs(trips):
    blocks = defaultdict(list)
    for trip in trips.values():
        blocks[trip.block].append((trip.calls[0].leaves, trip.calls[-1].arrives))
    runs = [run for block in blocks.values() for run in block]
    rests = [(a[1], b[0]) for block in blocks.values() for a, b in pairwise(sorted(block))]
    out = runs + [(a, b) for a, b in rests if b - a <= 5400]
    service, layover = (sum(b - a for a, b in spans) / 3600 for spans in (runs, rests))
    return {
        "peak_vehicles": max(sum(a <= time < b for a, b in out) for time, _ in runs),
        "blocks": len(blocks),
        "service_hours": service,
        "layover_hours": layover,
        "vehicle_hours": service + layover,
    }


class Written:
    """A result's folder, with each simulated date's trips before and after, under their old ids."""

    def __init__(self, out):
        self.json = json.loads((out / "result.json").read_text())
        self.page = re.search(
            '<div class="first-page">.*?What was assumed.*?</div>',
            (out / "report.html").read_text(),
            re.S,
        )[0]
        self.old, self.new = (Timetable(out / plan / "gtfs.zip") for plan in ("start", "improved"))
        self.days = self.json.get("days") or [self.json | {"date": self.json["settings"]["date"]}]
        self.totals = self.json.get("year") or self.json["fresh"] | {
            "standard_errors": self.json["standard_errors"]
        }
        self.period = "a year" if "year" in self.json else "a day"

    def trips(self, day):
        day, suffix = (
            date.fromisoformat(day["date"]),
            "_" + (self.json["effective"] or "").replace("-", ""),
        )
        return self.old.on(day), {
            id.removesuffix(suffix): trip for id, trip in self.new.on(day).items()
        }

    def change(self, key):
        return self.totals["improved"][key] - self.totals["start"][key]

    def percent(self, key):
        return percent(self.totals["start"][key], self.totals["improved"][key])


def assert_the_json_has_the_feeds_costs(written):
    year = defaultdict(float)
    for day in written.days:
        for plan, trips in zip(("start", "improved"), written.trips(day), strict=True):
            for key, value in costs(trips).items():
                assert day["fresh"][plan][key] == pytest.approx(value), (day["date"], plan, key)
                added = year[plan, key] + day.get("days_a_year", 1) * value
                year[plan, key] = added if "hours" in key else max(year[plan, key], value)
    assert {key: written.totals[key[0]][key[1]] for key in year} == pytest.approx(year)


def assert_the_tables_hold(written):
    rows = table("totals", written.page)
    assert [row[0] for row in rows] == list(TOTALS)
    for name, now, proposed, change in rows:
        before, after = (TOTALS[name](written.totals[plan]) for plan in ("start", "improved"))
        assert shows(now.rstrip("%"), before) and shows(proposed.rstrip("%"), after), name
        amount, *share = re.findall(r"[-+][\d,.]+", change) or [re.sub(r"\d", "0", now.rstrip("%"))]
        assert shows(amount, after - before) and all(
            shows(one, percent(before, after)) for one in share
        )
    kinds = table("kinds", written.page)
    assert [row[0] for row in kinds] == [day["name"] for day in written.json.get("days", [])]
    for row, day in zip(kinds, written.days, strict=False):
        both, balance = (day["fresh"]["start"], day["fresh"]["improved"]), day["balance"]
        expected = [
            *(day["days_a_year"], percent(*(one["late_minutes"] for one in both))),
            *(balance["net_minutes"], balance["travel_minutes"]),
            *(
                100 * one["punctuality"][key]
                for key in ("on_time_share", "early_share")
                for one in both
            ),
            *(one["peak_vehicles"] for one in both),
            *(balance["service_hours"], balance["layover_hours"]),
        ]
        shown = re.findall(r"[-+]?[\d,.]+", " ".join(row[1:]))
        assert all(shows(*pair) for pair in zip(shown, expected, strict=True)), row


def sentence_checks(w):
    balance, before, after = (
        w.totals["balance"],
        *(w.totals[plan]["punctuality"] for plan in ("start", "improved")),
    )
    cost = f"for {N}% {MORE} planned travel time"
    pairs = {id: (trip, new[id]) for old, new in map(w.trips, w.days) for id, trip in old.items()}
    moved = {
        id: a
        for id, (a, b) in pairs.items()
        if [c[:4] for c in a.calls] != [c[:4] for c in b.calls]
    }
    extent = (
        len(moved),
        len(pairs),
        len({one.route for one in moved.values()}),
        len({a.route for a, _ in pairs.values()}),
    )
    effective, settings = w.json["effective"], w.json["settings"]
    dates = sorted(
        day for day, on in w.old.services.items() if on and str(day) >= (effective or "")
    )
    earlier = [day for day in w.old.services if str(day) < (effective or "")]

    def costs_so(number, way):
        return shows(number, w.percent("planned_minutes"), way)

    def is_as_often_as_it_runs(day):
        def kind(one):
            return w.old.services[one], max(one.weekday(), 4)

        count = sum(kind(one) == kind(date.fromisoformat(day["date"])) for one in dates)
        return day["days_a_year"] == pytest.approx(365 * count / ((dates[-1] - dates[0]).days + 1))

    def as_it_was(day):
        return {id: trip.calls for id, trip in w.new.on(day).items()} == {
            id: trip.calls for id, trip in w.old.on(day).items()
        }

    return {
        f"On ordinary days, passengers' delay (falls|rises) by {N}%, {cost}": lambda way, n, *c: (
            shows(n, w.percent("late_minutes"), way) and costs_so(*c)
        ),
        f"Passengers (gain|lose) a net of {N} minutes {w.period}, {cost}": lambda way, n, *c: (
            shows(n, balance["net_minutes"], way) and costs_so(*c)
        ),
        f"Vehicles are {N}% on time in place of {N}%, "
        f"and {N}% {MORE} late, {cost}": lambda new, old, n, way, *c: (
            shows(new, 100 * after["on_time_share"])
            and shows(old, 100 * before["on_time_share"])
            and shows(n, percent(before["mean_minutes_late"], after["mean_minutes_late"]), way)
            and costs_so(*c)
        ),
        f"In {w.period}, passengers spend {N} {MORE} planned minutes and {N} "
        f"{MORE} late minutes": lambda a, a_way, b, b_way: (
            shows(a, w.change("planned_minutes"), a_way)
            and shows(b, w.change("late_minutes"), b_way)
        ),
        f"With a late minute counting 2.5 times, that is a net (gain|loss) of {N} "
        f"minutes, with a standard error of {N}": lambda way, n, error: (
            shows(n, w.change("planned_minutes") + 2.5 * w.change("late_minutes"), way)
            and shows(n, balance["net_minutes"], way)
            and shows(error, w.totals["standard_errors"]["net_minutes"])
        ),
        f"Unweighted and without penalties, they really travel {N} minutes {MORE}": lambda n, way: (
            shows(n, w.change("travel_minutes"), way)
        ),
        f"The peak takes {N} vehicles, (?:as|{N} {MORE} than) now": lambda peak, n, way: (
            shows(peak, w.totals["improved"]["peak_vehicles"])
            and shows(n or "0", w.change("peak_vehicles"), way)
        ),
        f"In {w.period}, vehicles spend {N} hours {MORE} in service and {N} hours "
        f"{MORE} on layover, which makes {N} {MORE} vehicle hours": lambda *said: all(
            shows(n, w.change(f"{kind}_hours"), way)
            for n, way, kind in zip(
                said[::2], said[1::2], ("service", "layover", "vehicle"), strict=True
            )
        ),
        f"It retimes {N} of {N} trips on {N} of {N} routes, (.*)": lambda *said: (
            tuple(map(int, said[:4])) == extent
            and said[4]
            == (
                f"from {effective} on"
                if effective
                else "on all the dates that they run, past ones too"
            )
        ),
        "Earlier dates stay as they are": lambda: earlier and all(map(as_it_was, earlier)),
        "All figures are simulated, for (.*), on departure times and delays that "
        "the search never saw": lambda days: (
            days == ("one date of each kind of day" if "days" in w.json else settings["date"])
        ),
        "A year has these kinds as often as they run from (.*) to (.*)": lambda *span: (
            span == (str(dates[0]), str(dates[-1])) and all(map(is_as_often_as_it_runs, w.days))
        ),
        f"The (?:{N} )?passengers are made up from the service": lambda n: (
            settings["synthetic_demand"] and (n is None or shows(n, settings["passengers"]))
        ),
        "Ordinary delays come from the model '(.*)'": lambda name: name == str(SLOW_DAYS),
        f"A late start is {N} min, a slow section takes {N} min more, and a "
        f"station is blocked for {N} min; these three are summed over every "
        "vehicle, section or station in turn": lambda *sizes: (
            list(map(float, sizes))
            == [settings[f"{test}_minutes"] for test in ("late_start", "slow_section", "block")]
        ),
        "Waiting for late passengers: (.*)": lambda words: (
            (words != "never") == any(row["transfer_type"] == "1" for row in w.old.transfers)
        ),
        "Vehicles wait for their time at (timepoints only|every stop)": lambda where: (
            (where == "every stop")
            == all(call.exact for trip in w.new.trips.values() for call in trip.calls)
        ),
        "Trains hold each other up": lambda: any(trip.rail for trip in w.old.trips.values()),
        f"On time is from {N} min early to {N} min late": lambda *window: (
            list(map(float, window)) == settings["on_time"]
        ),
        f"Planned minutes include waiting, a penalty of {N} min for a transfer, "
        f"and one of {N} min for a passenger without a journey": lambda *said: (
            list(map(float, said))
            == [settings["transfer_penalty_minutes"], settings["stranded_minutes"]]
        ),
        # These say what the figures mean, and have none of their own.
        "Arriving early saves none|Layover is all time between a vehicle's "
        "trips|Crews' duties are not modelled": lambda: True,
    }


def assert_the_sentences_hold(written):
    checks, paragraphs = (
        sentence_checks(written),
        texts('<p class="(?:lead|sentence|quiet assumed)">(.*?)</p>', written.page),
    )
    sentences = [one for text in paragraphs for one in re.split(r"\.(?: |$)", text) if one]
    assert len(sentences) > 14
    for sentence in sentences:
        (holds,) = [
            check(*found.groups())
            for pattern, check in checks.items()
            if (found := re.fullmatch(pattern, sentence))
        ]
        assert holds, sentence


def steps(old, new):
    """A trip's starts, waits and drives: what, where, when it left, and the seconds of both."""
    calls = [(a, b) for a, b in zip(old.calls, new.calls, strict=True) if b.exact]
    yield (
        "start",
        calls[0][0].stop,
        None,
        calls[0][0].leaves,
        calls[0][0].leaves,
        calls[0][1].leaves,
    )
    for at, (here, there) in enumerate(pairwise(calls)):
        if at:
            yield (
                "wait",
                here[0].stop,
                None,
                here[0].leaves,
                *(one.leaves - one.arrives for one in here),
            )
        yield (
            "drive",
            here[0].stop,
            there[0].stop,
            here[0].leaves,
            *(b.arrives - a.leaves for a, b in zip(here, there, strict=True)),
        )


def assert_each_change_is_true_of_its_trips(written, day):
    """And no changed time of a route that is told on this day goes untold."""
    (old, new), untold = written.trips(day), set()
    for change in (one for one in day["changes"] if one["subject"] != "Vehicles"):
        route, end = re.fullmatch(
            r"Line (\S+), towards (\S+)", change["subject"].replace("Centre", "C")
        ).groups()
        own = [
            (id, *step)
            for id, trip in old.items()
            if (trip.route, trip.calls[-1].stop) == (route, end)
            for step in steps(trip, new[id])
        ]
        untold |= {step for step in own if step[-1] != step[-2]}
        for detail, reason in zip(change["details"], change["reasons"], strict=True):
            when, count, what = re.fullmatch(
                r"(.*) \((\d+) trips?\): (.*)", detail.replace("Centre", "C")
            ).groups()
            verb, minutes, way, here, there = re.fullmatch(
                r"(starts |waits |)(\d+) min (\w+) (?:from|at) (\S+)(?: to (\S+))?", what
            ).groups()
            first, last = (
                (0, 10**6)
                if when == "all day"
                else (seconds(f"{one}:00") for one in (when[:5], when[-5:]))
            )
            kind = verb.strip().removesuffix("s") or "drive"
            named = [
                step
                for step in own
                if step[1:4] == (kind, here, there) and first <= step[4] <= last
            ]
            amount = 60 * int(minutes) * (1 if way in ("more", "later", "longer") else -1)
            assert len(named) == int(count) and {step[-1] - step[-2] for step in named} == {
                amount
            }, detail
            untold -= set(named)
            assert reason
            for least, most in re.findall(r"Scheduled at (\d+)(?: to (\d+))? min", reason):
                scheduled = [step[-2] // 60 for step in named]
                assert (int(least), int(most or least)) == (min(scheduled), max(scheduled))
    assert not untold


def assert_the_routes_sheet_has_each_days_trips(written, out):
    rows = read_excel(out / "changes.xlsx").load_sheet("Routes").to_polars().to_dicts()
    for day in written.days:
        (old, new), name = written.trips(day), day.get("name", day["date"])
        own = {row["route_id"]: row for row in rows if name in row["Days"].split("; ")}
        assert own.keys() == {trip.route for trip in old.values()}, name
        for route, row in own.items():
            trips = {id: trip for id, trip in new.items() if trip.route == route}
            assert row["Trips"] == len(trips)
            assert shows(f"{row['Hours in service, after']:.1f}", costs(trips)["service_hours"])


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
