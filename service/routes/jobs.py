"""The routes for jobs."""

from typing import Any

from fastapi.responses import FileResponse

from ...planning.editing.limits import Limits
from ...search.judging.objective import Objective
from ...training.train import check_training
from ..data.searches import start_of
from ..data.store import new_id
from ..limits import Refusal, blaming
from ..plans.loading import check_each_setting
from ..schemas.common import Id
from ..schemas.jobs import Calibrate, Improve, Job, Simulate, Train
from ..schemas.networks import Network
from ..schemas.oracles import Input, Oracle
from ..schemas.variants import StoredVariant
from .parts import BYTES, DOWNLOAD, Parts, Service, new_router

router = new_router()


@router.post("/jobs/simulate", status_code=202)
def simulate(service: Service, request: Simulate) -> Job:
    return _queued(service, "simulate", request)


@router.post("/jobs/train", status_code=202)
def train(service: Service, request: Train) -> Job:
    """The oracle gets the job's id."""
    with blaming("instances"):
        check_training(request.instances, "auto", request.features)
    with blaming("model"):
        check_training(request.instances, request.model, request.features)
    return _queued(service, "train", request)


@router.post("/jobs/improve", status_code=202)
def improve(service: Service, request: Improve) -> Job:
    """Each plan of the result's front becomes an input; a search from a variant gives packages."""
    if request.variant and (request.oracle or request.variant.input != request.input):
        raise Refusal(422, "must be of the same input, and takes the built-in oracle", "variant")
    if request.all_days and not request.variant:
        raise Refusal(422, "needs a variant to begin at", "all_days")
    if request.oracle:
        service.store.get(Oracle, request.oracle, "oracle")
        with blaming("weights"):
            Objective(service.predictions.oracle(request.oracle), request.weights, (), request.aim)
    return _queued(service, "improve", request)


@router.post("/jobs/calibrate", status_code=202)
def calibrate(service: Service, request: Calibrate) -> Job:
    """Learn delays from attached records. A variant then names the job as its `calibration`."""
    with blaming("records"):
        service.store.attached(request.input, request.records)
    return _queued(service, "calibrate", request)


def _queued(service: Parts, kind: Any, request: Simulate | Improve) -> Job:
    return service.jobs.add(new_job(service, kind, request))


def new_job(service: Parts, kind: Any, request: Simulate | Improve) -> Job:
    """A job for the request, once its input, settings and limits are checked."""
    service.store.get(Input, request.input, "input")
    if isinstance(request, Simulate):
        check_each_setting(request.settings.given())
    if isinstance(request, Train | Improve):
        for name, value in request.limits.given().items():
            with blaming(f"limits.{name}"):
                Limits(**{name: value})
    return Job(id=new_id(), kind=kind, request=request.given())


@router.get("/jobs")
def list_jobs(service: Service, input: Id | None = None) -> list[Job]:
    """All, or those on one input."""
    return service.jobs.where("input", input) if input else service.jobs.all()


@router.get("/jobs/{id}")
def get_job(service: Service, id: Id) -> Job:
    return service.jobs.get(id)


@router.post("/jobs/{id}/cancel")
def cancel_job(service: Service, id: Id) -> Job:
    return service.jobs.cancel(id)


@router.get("/jobs/{id}/files/{name}", **DOWNLOAD)
def download_file(service: Service, id: Id, name: str) -> FileResponse:
    if name not in service.jobs.get(id).files:
        raise Refusal(404, "is not among the job's files", "name")
    path = service.store.folder(Job, id) / "files" / name
    return FileResponse(path, media_type=BYTES, filename=name)


@router.delete("/jobs/{id}", status_code=204)
def delete_job(service: Service, id: Id) -> None:
    """The oracle or the inputs that it made stay. A search's files for some packages go too."""
    store, jobs = service.store, service.jobs
    with store.transaction():
        jobs.check_unused(jobs.get(id).id)
        _check_not_needed(service, id)
        for part in jobs.where("part_of.job", id):
            jobs.discard(part.id)
        for owner in store.all(StoredVariant):
            if id in owner.searches:
                owner.searches.remove(id)
                store.put(owner)
        store.delete(Job, id)


def _check_not_needed(service: Parts, id: str) -> None:
    """Refuse if a variant, or what a search started from, needs the job's files."""
    networks = {one.id: one for one in service.store.all(Network)}
    variants = service.store.all(StoredVariant)
    owned = {job for one in variants for job in one.searches}
    drafts = [one.draft(networks[one.network]) for one in variants]
    drafts += [start_of(job) for job in service.jobs.open() if job.request.get("variant")]
    for job in service.jobs.all():
        # Its packages can be taken only on top of those that it began with.
        if job.result and job.id in owned and id in start_of(job).searches_taken():
            raise Refusal(409, "a later search began with its packages; delete that first", "id")
    for draft in reversed(drafts):
        if id in draft.jobs():
            raise Refusal(409, f"the variant '{draft.name}' needs it", "id")
