"""The model as docs/model.md words it, in plain Python and with no thought for speed."""

import math
from collections import Counter, defaultdict
from functools import partial
from itertools import pairwise

from transit_oracle.common.clock import parse_clock
from transit_oracle.simulation.robustness_tests import TESTS


class Naive:
    def __init__(self, instance):
        self.instance, self.settings = instance, instance.settings
        plan = self.plan = instance.plan
        day = self.day = plan.day
        self.planned, self.station = day.time.tolist(), day.station.tolist()
        self.change, self.penalty = plan.change_time.tolist(), plan.rules.transfer_penalty
        capacity, self.closed = plan.rules.capacity, set(day.closed.tolist())
        self.places = day.places(capacity).tolist() if capacity else [math.inf] * day.drive_count
        self.walks = {
            (a, b): seconds
            for a, b, seconds in zip(*vars(plan.network.walks).values(), strict=True)
        }
        self.walks |= {(station, station): 0 for station in range(len(self.change))}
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
                self.planned, self.load, origin, (start, start), destination, size
            ):
                if legs:
                    self.journeys.append((group, count, legs))
        self.holds = [(*link, math.inf) for link in zip(*vars(day.headways).values(), strict=True)]
        self.very_late = 60 * self.settings.very_late_minutes
        self.ahead, self.least = {}, {}
        if day.tracks:
            self.put_on_tracks()
        for _, _, legs in self.journeys:
            for (_, alight), (board, _) in pairwise(legs):
                if not (minutes := self.minutes_waited(alight, board)):
                    continue
                latest = self.planned[2 * board] + 60 * minutes
                self.holds.append((2 * alight + 1, 2 * board, self.needed(alight, board), latest))

    def put_on_tracks(self):
        """For each train's drive, all those planned ahead of it on its way; and the other holds."""
        planned, (track, headway) = self.planned, vars_of(self.day.tracks, "track", "headway")

        def least(tail, head):
            return min(max(headway[tail], headway[head]), planned[head] - planned[tail])

        ways = defaultdict(list)
        for drive in sorted(range(self.day.drive_count), key=lambda d: planned[2 * d : 2 * d + 2]):
            way = ways[track[2 * drive], track[2 * drive + 1]]
            overtakes = any(planned[2 * other + 1] > planned[2 * drive + 1] for other in way)
            if min(track[2 * drive : 2 * drive + 2]) >= 0 and not overtakes:
                self.ahead[drive] = list(way)
                for event in (2 * drive, 2 * drive + 1):
                    tail = way and 2 * way[-1] + event % 2
                    self.least[event] = least(tail, event) if way else headway[event]
                way.append(drive)
        for number in set(track) - {-1}:
            events = [event for event, own in enumerate(track) if own == number]
            for tail, head in pairwise(sorted(events, key=lambda e: (planned[e], planned[e ^ 1]))):
                if self.ahead.get(head // 2, [])[-1:] != [tail // 2]:
                    gap = least(tail, head)
                    self.holds.append((tail, head, gap, planned[tail] + self.very_late + gap))

    def may_go_first(self, time, other, drive):
        starting = {other, drive} & {trip[0] for trip in self.trips}
        if not starting and other - 1 in self.ahead.get(drive - 1, ()):
            return time[2 * drive - 2] < time[2 * other - 2]
        return time[2 * other] > self.planned[2 * other] + self.very_late

    def path(self, time, due, drive, ready, arrival_after, block):
        """The first departure and arrival that get in the way of no train planned ahead."""
        leaves, arrives = ready, -math.inf
        while True:
            tried = leaves, arrives
            leaves = self.unblocked(2 * drive, leaves, block)
            arrives = max(arrives, arrival_after(leaves))
            for other in self.ahead[drive]:
                # A hold on arrival is known only once the arrival is due.
                known = self.planned[2 * other + 1] <= self.planned[2 * drive]
                left, came = time[2 * other], time[2 * other + 1] if known else due[other]
                clear = leaves + max(self.least[2 * other], 1) <= left
                clear = clear and arrives + self.least[2 * other + 1] <= came
                if not (clear and self.may_go_first(time, other, drive)):
                    leaves = max(leaves, left + self.least[2 * drive])
                    arrives = max(arrives, came + self.least[2 * drive + 1])
            if (leaves, arrives) == tried:
                return tried

    def in_order_of_leaving(self, time, drive, ready):
        passed = [other for other in self.ahead[drive] if time[2 * drive] < time[2 * other]]
        for other in set(self.ahead[drive]) - set(passed):
            ready = max(ready, time[2 * other + 1] + self.least[2 * drive + 1])
        return min([ready, *(time[2 * o + 1] - self.least[2 * o + 1] for o in passed)])

    def unblocked(self, event, time, block):
        station, begin, end = block
        return (
            end
            if event % 2 == 0 and self.station[event] == station and begin <= time < end
            else time
        )

    def free_to_be_early(self):
        """The events that do not wait for their time on random days."""
        inner, hold = set(self.day.within_trip.tolist()), self.settings.hold
        return {"all": set(), "none": inner}.get(hold, set(self.day.untimed.tolist()))

    def needed(self, alight, board):
        here = self.station[2 * alight + 1]
        return max(self.change[here], self.walks[here, self.station[2 * board]])

    def minutes_waited(self, alight, board):
        day, waiting = self.day, self.settings.waiting
        lines = [day.line_ids[day.trip_line[day.drive_trip[drive]]] for drive in (alight, board)]
        connection = [self.plan.network.station_ids[self.station[2 * alight + 1]], *lines]
        minutes, most_named = waiting.minutes, 0
        for rule in waiting.rules:
            named = [
                (a, b)
                for a, b in zip(
                    (rule.station, rule.from_line, rule.to_line), connection, strict=True
                )
                if a
            ]
            if all(a == b for a, b in named) and len(named) >= most_named:
                minutes, most_named = rule.minutes, len(named)
        return math.inf if minutes is None else minutes

    def best_journey(self, time, load, origin, start, destination, aboard):
        """Round k finds the earliest arrival everywhere with k boardings."""
        ready, best = {}, (math.inf, None)
        for (here, there), walk in self.walks.items():
            if aboard is None and here == origin and there != destination:
                ready[there] = start[0] if here == there else max(start[0], start[1] + walk), []
        for count in range(aboard is None, len(self.change) + 1):
            arrivals = {}
            for trip in self.trips:
                board = None
                for drive in trip:
                    here = self.station[2 * drive]
                    if count == 0 and drive == aboard:
                        board, so_far = drive, []
                    in_time = ready.get(here, (math.inf,))[0] <= time[2 * drive]
                    if board is None and in_time and 2 * drive not in self.closed:
                        board, so_far = drive, ready[here][1]
                    if load[drive] >= self.places[drive]:
                        board = None
                    if board is None or 2 * drive + 1 in self.closed:
                        continue
                    for (off, there), walk in self.walks.items():
                        if off == self.station[2 * drive + 1]:
                            more = walk if there == destination else max(walk, self.change[off])
                            legs = [*so_far, (board, drive)]
                            option = time[2 * drive + 1] + more, time[2 * drive], drive, legs
                            arrivals[there] = min(arrivals.get(there, option), option)
            for there, (arrival, _, _, legs) in arrivals.items():
                if there != destination and arrival < ready.get(there, (math.inf,))[0]:
                    ready[there] = arrival, legs
                if there == destination and arrival + count * self.penalty < best[0]:
                    best = arrival + count * self.penalty, legs
        return best[1]

    def place(self, time, load, origin, start, destination, size, aboard=None):
        while size:
            legs = self.best_journey(time, load, origin, start, destination, aboard)
            count = min([size, *(self.places[drive] - load[drive] for drive in drives(legs or []))])
            load.update(dict.fromkeys(drives(legs or []), count))
            size -= count
            yield legs, count

    def perceived(self, time, group, legs):
        (_, destination, start, _), last = self.groups[group], 2 * legs[-1][1] + 1
        arrival = time[last] + self.walks[self.station[last], destination]
        return arrival - start + self.penalty * (len(legs) - 1)

    def actual_times(self, delays, block=(-1, 0, 0), early=()):
        """Apply the rules to every event, over and over, until nothing changes."""

        def own_time(event, previous):
            delay = delays.get(event, 0)
            options = [] if event in early else [self.planned[event] + (0 if event % 2 else delay)]
            if event in self.before:
                options.append(previous + self.before[event][1] + (delay if event % 2 else 0))
            return max(options)

        time, due = list(self.planned), self.planned[1::2]
        while True:
            before = time + due
            for event in sorted(range(len(time)), key=self.planned.__getitem__):
                drive = event // 2
                options = [own_time(event, time[self.before.get(event, [0])[0]])]
                for tail, head, lower, latest in self.holds:
                    if head == event and time[tail] + lower <= latest:
                        options.append(time[tail] + int(lower))
                if drive not in self.ahead:
                    time[event] = self.unblocked(event, max(options), block)
                elif event % 2:
                    time[event] = max(
                        due[drive], self.in_order_of_leaving(time, drive, max(options))
                    )
                else:
                    arrival = partial(own_time, event + 1)
                    time[event], due[drive] = self.path(
                        time, due, drive, max(options), arrival, block
                    )
            if time + due == before:
                return time

    def missed(self, time, group, legs):
        """How many legs are ridden before a vehicle is missed, or None."""
        origin, _, start, _ = self.groups[group]
        if time[2 * legs[0][0]] < start + self.walks[origin, self.station[2 * legs[0][0]]]:
            return 0
        for index, ((_, alight), (board, _)) in enumerate(pairwise(legs), 1):
            if time[2 * board] < time[2 * alight + 1] + self.needed(alight, board):
                return index
        return None

    def turning_point(self, time, group, legs, ridden):
        """The legs behind the group when it plans again, its station and time, and its drive."""
        if not ridden:
            origin, _, start, _ = self.groups[group]
            return 0, origin, (start, start), None
        arrival = 2 * legs[ridden - 1][1] + 1
        change = self.change[self.station[arrival]]
        if not self.settings.foresight:
            return ridden, self.station[arrival], (time[arrival] + change, time[arrival]), None
        event, to_go, doomed = arrival, self.needed(legs[ridden - 1][1], legs[ridden][0]), []
        while time[event] + to_go > time[2 * legs[ridden][0]]:
            doomed.append(time[event])
            if event not in self.before:
                break
            event, lower = self.before[event]
            to_go += lower
        known, (origin, _, start, _) = min(doomed), self.groups[group]
        for index, (board, alight) in enumerate(legs):
            if index:
                ready = time[2 * legs[index - 1][1] + 1] + self.needed(legs[index - 1][1], board)
            else:
                ready = start + self.walks[origin, self.station[2 * board]]
            if known < time[2 * board]:
                return index, self.station[2 * board], (max(known, ready), math.inf), None
            for drive in range(board, alight + 1):
                if known <= time[2 * drive + 1]:
                    return index, None, None, drive

    def outcome(self, time, reroute=True):
        """Passenger-seconds lost, passengers who miss a transfer, and those stranded."""
        missing = stranded = 0
        load, delays = Counter(self.load), []
        for group, size, legs in self.journeys:
            planned, parts = self.perceived(self.planned, group, legs), [(legs, size)]
            if (ridden := self.missed(time, group, legs)) is not None:
                missing += size * (ridden > 0)
                done, here, start, aboard = self.turning_point(time, group, legs, ridden)
                given_up = (
                    legs[done:] if aboard is None else [(aboard, legs[done][1]), *legs[done + 1 :]]
                )
                load.subtract(dict.fromkeys(drives(given_up), size))
                onward = self.place(time, load, here, start, self.groups[group][1], size, aboard)
                parts = [(rest and legs[:done] + rest, count) for rest, count in onward if reroute]
            for actual, count in parts:
                if actual:
                    delays += [max(0, self.perceived(time, group, actual) - planned)] * count
                else:
                    delays += [60 * self.settings.stranded_minutes] * count
                    stranded += count
        assert all(count <= self.places[drive] for drive, count in load.items())
        self.delays += delays
        return sum(delays), missing, stranded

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
        return [self.actual_times(day, early=self.free_to_be_early()) for day in days], len(days)

    def test(self, test, reroute=True):
        days, repeats = self.scenarios(test)
        self.delays = []
        lost, missing, stranded = map(
            sum, zip(*(self.outcome(t, reroute) for t in days), strict=True)
        )
        return lost / repeats / 60, missing / repeats, stranded / repeats


def vars_of(record, *names):
    return [getattr(record, name).tolist() for name in names]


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
