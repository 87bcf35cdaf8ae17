"""The model as docs/model.md words it, in plain Python and with no thought for speed."""

import math
from collections import Counter
from itertools import pairwise

from transit_oracle.network.clock import parse_clock
from transit_oracle.simulation.robustness_tests import TESTS


class Naive:
    def __init__(self, instance):
        self.instance, self.settings = instance, instance.settings
        plan = self.plan = instance.plan
        day = self.day = plan.day
        self.planned, self.station = day.time.tolist(), day.station.tolist()
        self.change, self.penalty = plan.change_time.tolist(), plan.rules.transfer_penalty
        self.capacity = plan.rules.capacity or math.inf
        self.trips = [range(a, b) for a, b in pairwise(day.first_drive.tolist())]
        self.before = {}
        for number, trip in enumerate(self.trips):
            for event in range(2 * trip[0] + 1, 2 * trip[-1] + 2):
                self.before[event] = event - 1, int(day.lower[event])
            if (following := plan.vehicles.next_trip[number]) >= 0:
                least = int(plan.vehicles.min_turnaround[number])
                self.before[2 * self.trips[following][0]] = 2 * trip[-1] + 1, least
        groups = instance.groups
        columns = (groups.origin, groups.destination, groups.departure, groups.passengers)
        self.groups = list(zip(*(column.tolist() for column in columns), strict=True))
        self.load, self.journeys = Counter(), []
        for group, (origin, destination, start, size) in enumerate(self.groups):
            for legs, count in self.place(
                self.planned, self.load, origin, start, destination, size
            ):
                if legs:
                    self.journeys.append((group, count, legs))

    def best_journey(self, time, load, origin, start, destination):
        """Round k finds the earliest arrival everywhere with k legs."""
        ready, best = {origin: (start, [])}, (math.inf, None)
        for count in range(1, len(self.change) + 1):
            arrivals = {}
            for trip in self.trips:
                board = None
                for drive in trip:
                    here = self.station[2 * drive]
                    if board is None and ready.get(here, (math.inf,))[0] <= time[2 * drive]:
                        board, so_far = drive, ready[here][1]
                    if load[drive] >= self.capacity:
                        board = None
                    if board is not None:
                        option = (
                            time[2 * drive + 1],
                            time[2 * drive],
                            drive,
                            [*so_far, (board, drive)],
                        )
                        there = self.station[2 * drive + 1]
                        arrivals[there] = min(arrivals.get(there, option), option)
            for there, (arrival, _, _, legs) in arrivals.items():
                if arrival + self.change[there] < ready.get(there, (math.inf,))[0]:
                    ready[there] = arrival + self.change[there], legs
                if there == destination and arrival + count * self.penalty < best[0]:
                    best = arrival + count * self.penalty, legs
        return best[1]

    def place(self, time, load, origin, start, destination, size):
        while size:
            legs = self.best_journey(time, load, origin, start, destination)
            count = min([size, *(self.capacity - load[drive] for drive in drives(legs or []))])
            load.update(dict.fromkeys(drives(legs or []), count))
            size -= count
            yield legs, count

    def perceived(self, time, group, legs):
        return time[2 * legs[-1][1] + 1] - self.groups[group][2] + self.penalty * (len(legs) - 1)

    def actual_times(self, delays, block=(-1, 0, 0)):
        """Apply the rules to every event, over and over, until nothing changes."""
        headways, time = self.day.headways, list(self.planned)
        while True:
            before = list(time)
            for event, planned in enumerate(self.planned):
                delay = delays.get(event, 0)
                options = [planned + (0 if event % 2 else delay)]
                if event in self.before:
                    previous, lower = self.before[event]
                    options.append(time[previous] + lower + (delay if event % 2 else 0))
                for index in (headways.head == event).nonzero()[0]:
                    options.append(time[headways.tail[index]] + int(headways.lower[index]))
                time[event] = max(options)
                blocked = event % 2 == 0 and self.station[event] == block[0]
                if blocked and block[1] <= time[event] < block[2]:
                    time[event] = block[2]
            if time == before:
                return time

    def missed(self, time, legs):
        """How many legs are ridden before a transfer breaks, or None."""
        for index, ((_, alight), (board, _)) in enumerate(pairwise(legs), 1):
            if time[2 * board] < time[2 * alight + 1] + self.change[self.station[2 * board]]:
                return index
        return None

    def outcome(self, time, reroute=True):
        """Passenger-seconds lost, passengers who miss a transfer, and those stranded."""
        lost = missing = stranded = 0
        load = Counter(self.load)
        for group, size, legs in self.journeys:
            planned, parts = self.perceived(self.planned, group, legs), [(legs, size)]
            if (ridden := self.missed(time, legs)) is not None:
                missing += size
                load.subtract(dict.fromkeys(drives(legs[ridden:]), size))
                arrival = 2 * legs[ridden - 1][1] + 1
                here = self.station[arrival]
                start, destination = time[arrival] + self.change[here], self.groups[group][1]
                onward = self.place(time, load, here, start, destination, size) if reroute else []
                parts = [(rest and legs[:ridden] + rest, count) for rest, count in onward]
            for actual, count in parts:
                if actual:
                    lost += count * max(0, self.perceived(time, group, actual) - planned)
                else:
                    lost += count * 60 * self.settings.stranded_minutes
                    stranded += count
        assert max(load.values(), default=0) <= self.capacity
        return lost, missing, stranded

    def scenarios(self, test):
        """Each scenario's actual times, and what the sum over them is divided by."""
        settings, network = self.settings, self.plan.network
        if test == "rt1":
            starts = [2 * trip[0] for trip in self.trips if 2 * trip[0] not in self.before]
            return [self.actual_times({e: 60 * settings.late_start_minutes}) for e in starts], 1
        if test == "rt2":
            slow = 60 * settings.slow_section_minutes
            on = [(self.day.section == s).nonzero()[0] for s in range(network.section_count)]
            return [self.actual_times({2 * drive + 1: slow for drive in some}) for some in on], 1
        if test == "rt3":
            starts, length = list(map(parse_clock, settings.block_at)), 60 * settings.block_minutes
            blocks = [(s, t, t + length) for s in range(network.station_count) for t in starts]
            return [self.actual_times({}, block) for block in blocks], len(starts)
        drawn = TESTS["rt4"](self.instance)
        delays = list(zip(drawn.events.tolist(), drawn.delays.tolist(), strict=True))
        days = [dict(delays[begin:end]) for begin, end in pairwise(drawn.first)]
        return [self.actual_times(day) for day in days], len(days)

    def test(self, test, reroute=True):
        days, repeats = self.scenarios(test)
        lost, missing, stranded = map(
            sum, zip(*(self.outcome(t, reroute) for t in days), strict=True)
        )
        return lost / repeats / 60, missing / repeats, stranded / repeats


def drives(legs):
    return [drive for board, alight in legs for drive in range(board, alight + 1)]


def journeys_of(instance):
    journeys = instance.journeys
    legs = list(zip(journeys.board.tolist(), journeys.alight.tolist(), strict=True))
    spans = pairwise(journeys.first_leg)
    return [
        (group, size, legs[begin:end])
        for group, size, (begin, end) in zip(
            journeys.group, journeys.passengers, spans, strict=True
        )
    ]
