"""A result's folder, and the numbers and texts of its first page."""

import html
import json
import re
from datetime import date

from published import Timetable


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
