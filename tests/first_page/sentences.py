"""A check for each sentence of the first page. A sentence that none knows fails."""

import re
from datetime import date

import pytest
from feeds import SLOW_DAYS

from .written import percent, shows, texts

N = r"([\d,.]+)"
MORE = r"(more|less|fewer)"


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
