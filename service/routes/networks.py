"""The routes for networks."""

from ..data import networks
from ..limits import Refusal, blaming
from ..schemas.common import Id
from ..schemas.jobs import Calibrate, Job, NewCalibration
from ..schemas.networks import Basis, Network, NetworkChange, NewNetwork
from ..schemas.oracles import Input
from .jobs import new_job
from .parts import Service, new_router

router = new_router()


@router.get("/networks")
def list_networks(service: Service) -> list[Network]:
    return service.store.all(Network)


@router.post("/networks", status_code=201)
def add_network(service: Service, request: NewNetwork) -> Network:
    """Store an input's assumptions, if it can be loaded under them, with a baseline variant."""
    service.store.get(Input, request.input, "input")
    basis = Basis(input=request.input, **dict(request.assumptions))
    service.plans.loaded(basis)
    return networks.add_network(service.store, basis, request.name)


@router.get("/networks/{id}")
def get_network(service: Service, id: Id) -> Network:
    return service.store.get(Network, id)


@router.patch("/networks/{id}")
def change_network(service: Service, id: Id, change: NetworkChange) -> Network:
    """Rename it, or give all its variants other assumptions, if it can be loaded under them."""
    network = service.store.get(Network, id)
    if change.assumptions:
        networks.check_revision(network, change.revision)
        service.plans.loaded(Basis(input=network.input, **dict(change.assumptions)))
    return networks.change_network(service.store, id, change)


@router.delete("/networks/{id}", status_code=204)
def delete_network(service: Service, id: Id) -> None:
    """Its variants and searches go too, and so does its input if nothing else needs that."""
    store, jobs = service.store, service.jobs
    with store.transaction():
        network = store.get(Network, id)
        searches = {job for one in networks.variants_of(store, network) for job in one.searches}
        networks.delete_network(store, network)
        others = store.where(Network, "input", network.input)
        variants = ((one, own) for own in others for one in networks.variants_of(store, own))
        needed = {job for variant, own in variants for job in variant.draft(own).jobs()}
        for job in jobs.where("input", network.input):
            is_own = bool({job.id, job.request.get("part_of", {}).get("job")} & searches)
            if (is_own or (job.kind == "calibrate" and not others)) and job.id not in needed:
                jobs.discard(job.id)
        if not (others or network.input == "demo" or jobs.where("input", network.input)):
            store.delete(Input, network.input)


@router.post("/networks/{id}/calibrations", status_code=202)
def learn_delays(service: Service, id: Id, request: NewCalibration) -> Job:
    """Learn delays from attached records. The network takes them as soon as the job is done."""
    store = service.store
    with store.lock:
        network = store.get(Network, id)
        if network.learning in {job.id for job in service.jobs.open()}:
            raise Refusal(409, "delays are being learned already; wait, or cancel that", "id")
        with blaming("records"):
            store.attached(network.input, request.records)
        asked = Calibrate(
            input=network.input, settings=network.assumptions.settings, **dict(request)
        )
        job = new_job(service, "calibrate", asked)
        network.learning = job.id
        network.is_implicit = False
        return service.jobs.add(job, network)
