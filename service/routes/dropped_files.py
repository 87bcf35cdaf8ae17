"""The route that adds files of any kind to a network."""

import shutil
from collections import defaultdict
from pathlib import Path

from fastapi import UploadFile

from ..data.recognising import Kind, kind_of
from ..data.uploads import attach, attach_apart
from ..limits import Refusal
from ..schemas.common import Id
from ..schemas.jobs import NewCalibration
from ..schemas.networks import Added, Network, NetworkChange
from .networks import change_network, learn_delays
from .parts import Parts, Service, new_router

router = new_router()
_TAKEN_FOR = {"ridership": "ridership", "station_codes": "station codes", "records": "records"}
_NAMES_SHOWN = 3


@router.post("/networks/{id}/files")
def add_files(service: Service, id: Id, files: list[UploadFile]) -> Added:
    """Add ridership, station codes and records, each recognised by its content."""
    store, input = service.store, service.store.get(Network, id).input
    attached = attach(store, input, files)
    paths = store.attached(input, attached.id)
    try:
        by_kind: dict[Kind, list[Path]] = defaultdict(list)
        for path in paths:
            by_kind[kind_of(path)].append(path)
        if timetables := by_kind.get("timetable"):
            return Added(words=[], timetable=attached.names.index(timetables[0].name))
        _check_one_of_each(by_kind)
        ids: dict[str, str] = {
            kind: attach_apart(store, input, own) for kind, own in by_kind.items()
        }
    finally:
        shutil.rmtree(paths[0].parent, ignore_errors=True)
    records = ids.pop("records", None)
    if ids:
        _assume(service, id, ids)
    if records:
        learn_delays(service, id, NewCalibration(records=records))
    return Added(words=[_taken_for(kind, own) for kind, own in by_kind.items()])


def _check_one_of_each(by_kind: dict[Kind, list[Path]]) -> None:
    for kind, paths in by_kind.items():
        if kind != "records" and paths[1:]:
            names = " and ".join(path.name for path in paths)
            raise Refusal(422, f"{names} are each taken for {_TAKEN_FOR[kind]}; give one", "files")


def _assume(service: Parts, id: str, changes: dict[str, str]) -> None:
    network = service.store.get(Network, id)
    assumptions = network.assumptions.model_copy(update=changes)
    change = NetworkChange(assumptions=assumptions, revision=network.revision)
    try:
        change_network(service, id, change)
    except Refusal as refusal:
        # Whatever is not recognised is tried as ridership, which the user may not have meant.
        guess = " It was taken for ridership." * (refusal.field == "ridership")
        cause = f"{refusal.cause.rstrip('.')}.{guess} Nothing was added"
        raise Refusal(refusal.status, cause, refusal.field) from None


def _taken_for(kind: Kind, paths: list[Path]) -> str:
    names = ", ".join(path.name for path in paths[:_NAMES_SHOWN])
    more = f" and {len(paths) - _NAMES_SHOWN:,} more" * (len(paths) > _NAMES_SHOWN)
    return f"Added {names}{more} as {_TAKEN_FOR[kind]}."
