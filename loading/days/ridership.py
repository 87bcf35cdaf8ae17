"""Which ridership each kind of day gets."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.messages import InputError, Progress, notice, unheard
from ...formats.gtfs.dates.kinds import KindOfDay
from ...formats.inputs import read_input
from ...formats.ridership.days import WantedDay
from ...formats.ridership.read import day_types_in
from ...network.demand import ODMatrix
from ...settings.settings import Settings
from ...simulation.instance import Instance
from ..load import complete, load


class Ridership:
    """Loads a kind of day with the ridership given for its type, or else with another's, scaled."""

    def __init__(
        self,
        input: str | Path,
        settings: Settings,
        kinds: list[KindOfDay],
        demand: str | Path | None,
        by_type: dict[str, str | Path],
        workers: int | None,
        progress: Progress,
    ) -> None:
        self._input = input
        self._settings = settings
        self._workers = workers
        self._progress = progress
        own = Path(input) / "demand.csv"
        demand = demand or (own if own.is_file() else None)
        # By type of day: the file, and the day to read from it.
        self._files: dict[str, tuple[str | Path, str]] = {}
        if demand:
            named = settings.demand_day
            with unheard():
                source = read_input(input, replace(settings, date=kinds[0].date), None)[0]
                types = day_types_in(Path(demand), source, settings)
            self._files = {one: (demand, one) for one in types}
            if named or not types:
                one = WantedDay(named, None).kind if named else kinds[0].day_type
                self._files[one] = demand, named or one
        self._files |= {one: (path, one) for one, path in by_type.items()}
        with_own = [kind for kind in kinds if kind.day_type in self._files]
        self._lender = with_own[0] if with_own else kinds[0]
        self._loaded: dict[KindOfDay, Instance] = {}

    def loaded(self, kind: KindOfDay, settings: Settings) -> Instance:
        """The kind's instance under these settings."""
        lender = self._lender
        if kind == lender or kind.day_type in self._files:
            path, day = self._files.get(kind.day_type) or next(
                iter(self._files.values()), (None, None)
            )
            total = settings.passengers if kind.day_type == lender.day_type else None
            settings = replace(settings, demand_day=day, passengers=total)
            self._loaded[kind] = load(
                self._input, settings, demand=path, workers=self._workers, progress=self._progress
            )
            return self._loaded[kind]
        if not self._files and not settings.passengers:
            return load(self._input, settings, workers=self._workers, progress=self._progress)
        if lender not in self._loaded:
            with unheard():
                self.loaded(lender, replace(self._settings, date=lender.date))
        return self._scaled(self._loaded[lender], kind, settings)

    def _scaled(self, other: Instance, kind: KindOfDay, settings: Settings) -> Instance:
        """The kind with the `other` day's journeys, in proportion to the drives that each has."""
        settings = replace(settings, demand_day=other.settings.demand_day)
        source = read_input(self._input, settings, None)[0]
        assert source.day
        share = source.day.drive_count / other.plan.day.drive_count
        settings = replace(settings, passengers=max(round(share * other.passengers), 1))
        if other.source.synthetic_demand:
            return complete(source, settings, None, self._workers)
        notice(
            f"{kind.name}: no ridership is given, so took that of {self._lender.name}, times "
            f"{share:.2f} as its service is (set with --day-demand {kind.day_type}=FILE)."
        )
        matrix = (other.matrix or other.groups.matrix()).for_the_day()
        position = {id: at for at, id in enumerate(source.network.station_ids)}
        there = np.array([position.get(id, -1) for id in other.plan.network.station_ids])
        origin, destination = there[matrix.origin], there[matrix.destination]
        if not (served := (origin >= 0) & (destination >= 0)).any():
            raise InputError(
                f"{source.name}: none of the journeys given has its stops on {kind.date}; "
                f"give that day's with --day-demand {kind.day_type}=FILE"
            )
        matrix = ODMatrix.of(origin[served], destination[served], matrix.passengers[served])
        source = replace(
            source, estimated_demand=other.source.estimated_demand, borrowed_demand=True
        )
        return complete(source, settings, matrix, self._workers)
