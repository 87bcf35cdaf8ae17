"""The changes that a step tries: all kinds of move, made within the rules, on all cores."""

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array, nothing
from ...common.checked import checked
from ...common.messages import InputError, naming
from ...common.threads import chunks, in_threads, worker_count
from ...planning.editing.change import Change
from ...planning.editing.retiming import Retimer
from ...planning.table.draft import Candidate, Draft, Moves
from ...settings.settings import seconds
from ...simulation.instance import Instance, checked_changes
from ..strategy import MOVES, SWAP_VEHICLES, OwnMove, Strategy
from .cells import CellMoves, from_there_on
from .vehicles import VehicleMoves

# These are proposed in Python, one by one, so a step has few of them.
_MOST_TRADES, _MOST_OF_AN_OWN_MOVE, _PATTERNS_FOR_A_VEHICLE = 16, 16, 12
_MOVES_A_TRADE = 16


class Neighbourhood:
    """Proposes changes to a draft, mostly where the passengers of `instance` are."""

    def __init__(self, draft: Draft, strategy: Strategy, workers: int | None) -> None:
        self._draft = draft
        self._workers = worker_count(workers)
        chosen = strategy.moves or MOVES
        self._own = [move for move in chosen if not isinstance(move, str)]
        self._kinds = [move for move in chosen if isinstance(move, str) and move != SWAP_VEHICLES]
        self._swaps = SWAP_VEHICLES in chosen
        self._cells = CellMoves(draft)
        self._vehicles = VehicleMoves(draft, strategy.moves is not None, bool(self._kinds))
        self.look_at(draft.constraints.start)

    def look_at(self, instance: Instance) -> None:
        """Go by this routed plan from now on."""
        table, day = self._draft.table, instance.plan.day
        self.instance = instance
        self._carried = np.add.reduceat(instance.loads, day.first_drive[:-1])
        # A line's load says more than one trip's, which has few groups or none.
        by_section = np.bincount(day.section, instance.loads) / np.bincount(day.section).clip(1)
        riding = np.sqrt(by_section[day.section[table.events[::2] >> 1]] + 0.1)
        changing = table.stops.stretch[np.concatenate(instance.transfers[:2])]
        changing = np.bincount(changing, minlength=len(riding))
        stake = riding / riding.sum() + changing / max(2 * changing.sum(), 1)
        feed = instance.source.feed
        if feed:
            stake *= ~feed.shared[day.trip_key][table.day.drive_trip]
        self._stake = np.cumsum(stake)

    def random_moves(self, count: int, random: Generator) -> Moves | None:
        """So many moves of the table's cells, if the strategy has any such kind."""
        return self._cells.drawn(self._kinds, count, self._stake, random) if self._kinds else None

    def candidates(self, count: int, random: Generator, is_new_round: bool) -> list[Candidate]:
        """What comes of about so many random moves."""
        found = self.made(self.random_moves(count, random))
        for move in self._own:
            tries = [self._tried(move, random) for _ in range(min(count, _MOST_OF_AN_OWN_MOVE))]
            found += self.made(from_there_on(self._draft, tries))
        if self._swaps:
            trades = min(-(-count // _MOVES_A_TRADE), _MOST_TRADES)
            found += self.allowed(self._vehicles.trades(self._carried, trades, random))
            found += self.allowed(self._vehicles.first_in_first_out() if is_new_round else [])
        return found

    def with_one_more_vehicle(self) -> list[Candidate]:
        """The likeliest uses for another vehicle."""
        return self.allowed(self._vehicles.with_one_more(self._carried, _PATTERNS_FOR_A_VEHICLE))

    def allowed(self, changes: list[Change]) -> list[Candidate]:
        """Those of the changes that keep the rules as they are."""
        some = (change for change in changes if len(change.events) or len(change.links))
        return list(filter(None, map(self._draft.allowed, some)))

    def made(self, moves: Moves | None) -> list[Candidate]:
        """The different changes that the moves come to."""
        if moves is None:
            return []
        spans = chunks(len(moves.since), self._workers)
        parts = in_threads(
            lambda _, span: self._draft.made(moves, *span), spans, lambda: None, self._workers
        )
        made = [candidate for part in parts for candidate in part if candidate]
        return list({_key(candidate.change): candidate for candidate in made}.values())

    def _tried(self, move: OwnMove, random: Generator) -> tuple[Array, Array]:
        """The table's events from which a move of the user's own shifts trips, and the seconds."""
        name = getattr(move, "__name__", type(move).__name__)
        try:
            given = move(self.instance, random)
        except Exception as error:
            raise InputError(f"the move {name} failed: {error!r}") from error
        events, shifts = [nothing()], [nothing()]
        with naming(f"the move {name}"):
            for retiming in checked_changes(given):
                leaves = Retimer(self.instance).departures(retiming)
                step = seconds(checked("minutes", retiming.minutes, -60, 60))
                events.append(self._draft.table.around(leaves)[1])
                shifts.append(np.full(len(leaves), step))
        return np.concatenate(events), np.concatenate(shifts)


def _key(change: Change) -> bytes:
    return change.events.tobytes() + change.seconds.tobytes()
