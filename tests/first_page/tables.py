"""A result's tables and costs, against its feeds and its JSON."""

import re
from collections import defaultdict
from itertools import pairwise

import pytest
from fastexcel import read_excel

from .written import percent, shows, table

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
