"""The routes that give what the page shows. Each answer has the `key` of the draft that it is for.

Those under /page change with the page, and so are left out of the schema and of our promises.
"""

from collections.abc import Callable
from typing import Any

from ..data.variants import draft_of, with_network
from ..limits import blaming
from ..plans.recorded import runs_of
from ..schemas.common import Id
from ..schemas.variants import NewEdit
from ..views.assumed import better_date, in_force
from ..views.edits import moved_trips
from ..views.effect import added_in_words, broken_in_words, effect_view, newly_broken
from ..views.line import line_view
from ..views.network import lines_view, network_view
from ..views.overview import file_names, overview, progress_of
from ..views.running import RunningVariant
from ..views.station import station_view
from ..views.table import Bands, table_view
from ..wording import plain
from .parts import Parts, Service, new_router
from .variants import with_edit

router = new_router()
View = dict[str, Any]


@router.get("/variants/{id}/network")
def variant_network(service: Service, id: Id) -> View:
    """Its stations, lines and sections, with loads and simulated lateness."""
    return _drawn(service, id, "id", network_view)


@router.get("/variants/{id}/line")
def variant_line(service: Service, id: Id, line: str, heading: str) -> View:
    """One direction's timetable, with the spread of its simulated running."""
    return _drawn(service, id, "line", lambda one: line_view(one, one.direction(line, heading)))


@router.get("/variants/{id}/station")
def variant_station(service: Service, id: Id, station: str) -> View:
    """A station's connections, and how often each breaks in simulation."""
    return _drawn(service, id, "station", lambda one: station_view(one, station))


@router.get("/page/variants/{id}/lines", include_in_schema=False)
def variant_lines(service: Service, id: Id) -> View:
    return _drawn(service, id, "id", lines_view)


@router.get("/page/variants/{id}/table", include_in_schema=False)
def variant_table(service: Service, id: Id, line: str, heading: str, bands: Bands) -> View:
    calibration = draft_of(service.store, id).calibration

    def draw(variant: RunningVariant) -> View:
        runs = runs_of(service.store, calibration, variant.what_if.start, line)
        return table_view(variant, variant.direction(line, heading), bands, runs)

    return _drawn(service, id, "line", draw)


@router.get("/page/variants/{id}/facts", include_in_schema=False)
def variant_facts(service: Service, id: Id) -> View:
    """What was read and assumed, and which edits break a rule or do not apply."""
    stored, network = with_network(service.store, id)
    draft = stored.draft(network)
    loaded, variant = service.plans.loaded(draft), service.plans.of(draft)
    calibration = service.jobs.get(draft.calibration) if draft.calibration else None
    notes = in_force(loaded, draft, file_names(service.store, network)["ridership"])
    return {
        "key": draft.key(),
        "read": loaded.counts(),
        "is_feed": loaded.what_if.start.source.feed is not None,
        "assumed": [one._asdict() for one in notes],
        "better_date": better_date(loaded.what_if.start, calibration),
        "rules": list(map(plain, loaded.what_if.rules.inferred)),
        "broken": broken_in_words(variant),
        "left_out": {number: plain(cause) for number, cause in variant.left_out.items()},
    }


@router.get("/page/variants/{id}/effect", include_in_schema=False)
def variant_effect(service: Service, id: Id) -> View:
    variant, network = with_network(service.store, id)
    draft = variant.draft(network)
    return {"key": draft.key()} | effect_view(service.plans, draft, variant.figures)


@router.post("/page/variants/{id}/simulate", include_in_schema=False)
def simulate_for_the_page(service: Service, id: Id) -> View:
    """As the route for programs, but without an estimate beside the figures."""
    service.simulate(id)
    return {}


@router.post("/page/variants/{id}/preview", include_in_schema=False)
def preview_edit(service: Service, id: Id, request: NewEdit, estimate: bool = False) -> View:
    """The trips that an edit would move and the rules then broken, and perhaps its `estimate`."""
    before = draft_of(service.store, id)
    after, edited = with_edit(service, before, request.edit)
    unedited = service.plans.of(before)
    return {
        "key": before.key(),
        "words": after.edits[-1].words,
        "moved": moved_trips(unedited, edited),
        "broken": newly_broken(unedited, edited),
        "estimate": added_in_words(service.plans, before, after) if estimate else None,
    }


@router.get("/page/variants/{id}", include_in_schema=False)
def overview_of_variant(service: Service, id: Id) -> View:
    """The overview of the network that the variant belongs to."""
    return overview(service.store, service.jobs, with_network(service.store, id)[1].id)


@router.get("/page/jobs/{id}", include_in_schema=False)
def job_progress(service: Service, id: Id) -> View:
    return progress_of(service.jobs.get(id))


def _drawn(service: Parts, id: str, field: str, draw: Callable[[RunningVariant], View]) -> View:
    variant = service.running(id)
    with blaming(field):
        return draw(variant) | {"key": variant.key}
