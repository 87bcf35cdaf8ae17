"""The routes for stored inputs."""

from fastapi import UploadFile

from ..data.drafts import listed_variants
from ..data.networks import delete_network
from ..data.uploads import add_input, attach
from ..limits import Refusal
from ..schemas.common import Id
from ..schemas.networks import Network
from ..schemas.oracles import Attached, Input
from .parts import Service, new_router

router = new_router()


@router.post("/inputs", status_code=201)
def upload_input(service: Service, file: UploadFile, demand: UploadFile | None = None) -> Input:
    """Store a GTFS zip, a Netzgrafik, or a zipped LinTim or TimPassLib folder."""
    return add_input(service.store, file, demand)


@router.get("/inputs")
def list_inputs(service: Service) -> list[Input]:
    return service.store.all(Input)


@router.get("/inputs/{id}")
def get_input(service: Service, id: Id) -> Input:
    return service.store.get(Input, id)


@router.delete("/inputs/{id}", status_code=204)
def delete_input(service: Service, id: Id) -> None:
    """Its networks go with it, if they have no variant but the baseline."""
    store = service.store
    with store.transaction():
        if store.get(Input, id).id == "demo":
            raise Refusal(409, "the demo is built in", "id")
        service.jobs.check_unused(id)
        if names := [one.name for one in listed_variants(store) if one.input == id]:
            raise Refusal(409, f"it has the variant '{names[0]}'; delete that first", "id")
        for network in store.where(Network, "input", id):
            delete_network(store, network)
        store.delete(Input, id)


@router.post("/inputs/{id}/files", status_code=201)
def attach_files(service: Service, id: Id, files: list[UploadFile]) -> Attached:
    """Store ridership, station codes or records, for assumptions or a job to name."""
    return attach(service.store, service.store.get(Input, id).id, files)
