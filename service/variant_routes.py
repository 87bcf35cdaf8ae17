"""The routes for variants: named timetables that are made from an input by edits."""

import shutil
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any

from fastapi import Response, UploadFile

from ..loading.save import save_plan
from ..report.change.figures import plain_rows
from ..report.simulation import simulation_view
from ..simulation.simulate import simulate
from .routes import Service, new_router
from .schemas import Attached, Draft, Id, Input, Judged, Variant
from .store import new_id
from .uploads import attach, blaming
from .variants import Variants
from .views import Views

router = new_router()
_DOWNLOAD: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"application/octet-stream": {}}}},
}


@router.post("/inputs/{id}/files", status_code=201)
def attach_files(service: Service, id: Id, files: list[UploadFile]) -> Attached:
    """Store ridership, or records of real days, for a variant or a job to name."""
    return attach(service.store, service.store.get(Input, id).id, files)


@router.get("/variants")
def list_variants(service: Service, input: Id | None = None) -> list[Variant]:
    """All, or those of one input."""
    return [one for one in service.store.all(Variant) if input in (None, one.input)]


@router.post("/variants", status_code=201)
def add_variant(service: Service, draft: Draft) -> Judged:
    return _stored(service, Variant(id=new_id(), **dict(draft)))


@router.get("/variants/{id}")
def get_variant(service: Service, id: Id) -> Judged:
    return _judged(service, service.store.get(Variant, id))


@router.put("/variants/{id}")
def change_variant(service: Service, id: Id, draft: Draft) -> Judged:
    """Replace its name, settings and edits. If those cannot be applied, it stays as it was."""
    before = service.store.get(Variant, id)
    simulated = before.simulated if before.key() == draft.key() else None
    return _stored(service, Variant(id=id, simulated=simulated, **dict(draft)))


@router.delete("/variants/{id}", status_code=204)
def delete_variant(service: Service, id: Id) -> None:
    service.store.delete(Variant, service.store.get(Variant, id).id)


@router.post("/variants/{id}/simulate")
def simulate_variant(service: Service, id: Id) -> Judged:
    """Simulate it beside the input as published, and store the figures with it."""
    variant = service.store.get(Variant, id)
    what_if, plan, waiting, _ = service.variants.of(variant)
    result = what_if.simulate(plan, waiting)
    simulated = result.to_json() | {"rows": plain_rows(result)}
    # It may have been edited meanwhile.
    if (now := service.store.get(Variant, id)).key() == variant.key():
        service.store.put(now := now.model_copy(update={"simulated": simulated}))
    return _judged(service, now)


@router.get("/variants/{id}/network")
def variant_network(service: Service, id: Id) -> dict[str, Any]:
    """Its stations, lines and sections, with loads and simulated lateness."""
    return _views(service, id).network()


@router.get("/variants/{id}/line")
def variant_line(service: Service, id: Id, line: str, heading: str) -> dict[str, Any]:
    """One direction's timetable, with the spread of its simulated running."""
    with blaming("line"):
        return _views(service, id).line(line, heading)


@router.get("/variants/{id}/station")
def variant_station(service: Service, id: Id, station: str) -> dict[str, Any]:
    """A station's connections, and how often each breaks in simulation."""
    with blaming("station"):
        return _views(service, id).station(station)


@router.get("/variants/{id}/timetable", **_DOWNLOAD)
def download_variant(service: Service, id: Id) -> Response:
    """A zip: the GTFS feed if the input is one, and else a LinTim folder."""
    what_if, plan, waiting, _ = service.variants.of(service.store.get(Variant, id))
    instance = what_if.instance(plan.in_trip_order(), waiting)
    with tempfile.TemporaryDirectory(dir=service.store.root) as place, blaming("id"):
        zipped = Path(place) / "plan.zip"
        if instance.source.feed:
            save_plan(instance, zipped, "gtfs")
        else:
            save_plan(instance, folder := zipped.with_suffix(""))
            shutil.make_archive(str(folder), "zip", folder)
        return Response(zipped.read_bytes(), media_type="application/octet-stream")


@router.get("/variants/{id}/weak-points", **_DOWNLOAD)
def download_weak_points(service: Service, id: Id) -> Response:
    """The HTML report of `simulate`."""
    what_if, plan, waiting, _ = service.variants.of(service.store.get(Variant, id))
    result = simulate(what_if.instance(plan.in_trip_order(), waiting), workers=what_if.workers)
    return Response(simulation_view(result).page(), media_type="application/octet-stream")


def _stored(service: Service, variant: Variant) -> Judged:
    service.store.get(Input, variant.input, "input")
    judged = _judged(service, variant)
    service.store.put(variant)
    return judged


def _judged(service: Service, variant: Variant) -> Judged:
    what_if, plan, waiting, assumed = service.variants.of(variant)
    start, day = what_if.start, what_if.start.plan.day
    effect = what_if.estimate(plan, waiting) if variant.edits else None
    return Judged(
        variant=variant,
        read={
            "stations": plan.network.station_count,
            "lines": len(day.line_ids),
            "trips": day.trip_count,
            "vehicles": start.vehicles,
            "passengers": start.passengers,
        },
        is_feed=start.source.feed is not None,
        assumed=assumed,
        rules=list(what_if.rules.inferred),
        estimated=effect and {"percent": effect.percent, "balance": vars(effect.balance)},
        broken=[one._asdict() for one in what_if.broken(plan)],
    )


def _views(service: Service, id: str) -> Views:
    return _views_of(service.variants, service.store.get(Variant, id).key())


@lru_cache(2)
def _views_of(variants: Variants, key: str) -> Views:
    return Views(variants.of(Draft.model_validate_json(key)))
