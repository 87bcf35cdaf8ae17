"""The routes under /v1."""

from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, Request, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse

from ..planning.editing.limits import Limits
from ..search.judging.objective import Objective
from ..settings.settings import settings_from_json
from ..training.train import check_training
from .jobs import Jobs
from .limits import BATCH_PLANS, BATCH_VECTORS, Refusal
from .parsing import Route
from .predictions import Predictions
from .schemas import (
    Calibrate,
    Draft,
    Estimate,
    Id,
    Improve,
    Input,
    Job,
    Oracle,
    Plan,
    Problem,
    Question,
    Questions,
    Simulate,
    Train,
    Variant,
)
from .store import Store, new_id
from .uploads import add_input, add_oracle, blaming
from .variants import Variants


class Parts(NamedTuple):
    """The service's state, which every route receives."""

    store: Store
    jobs: Jobs
    predictions: Predictions
    variants: Variants


async def _parts(request: Request) -> Parts:
    return request.app.state.parts


Service = Annotated[Parts, Depends(_parts)]
_PROBLEM = {"model": Problem, "description": "Refused, with the cause"}
_FILE: dict[str, Any] = {
    "response_class": FileResponse,
    "responses": {200: {"content": {"application/octet-stream": {}}}},
}


def new_router() -> APIRouter:
    """A router under /v1, whose refusals name their cause."""
    return APIRouter(prefix="/v1", responses={"4XX": _PROBLEM, 507: _PROBLEM}, route_class=Route)


router = new_router()


@router.post("/oracles/{id}/predict")
async def predict(service: Service, id: Id, question: Question) -> Estimate:
    """Estimate the tests for a stored plan, perhaps with changes, or for feature vectors."""
    answers = service.predictions
    if question.plan and question.features is None:
        return await run_in_threadpool(answers.of_plan, id, question.plan, "plan.")
    if question.plan or question.features is None:
        raise Refusal(422, "give either this or features", "plan")
    if id not in answers.loaded:
        await run_in_threadpool(answers.oracle, id)
    # This takes less time than handing it to a thread would.
    return answers.of_features(id, [question.features])[0]


@router.post("/oracles/{id}/predict-batch")
def predict_batch(service: Service, id: Id, questions: Questions) -> list[Estimate]:
    """Estimate for up to 100 plans, or 1,000 plans' vectors."""
    plans, features = questions.plans, questions.features
    if (plans is None) == (features is None):
        raise Refusal(422, "give either this or features", "plans")
    for field, some, most in (("plans", plans, BATCH_PLANS), ("features", features, BATCH_VECTORS)):
        if len(some or ()) > most:
            raise Refusal(413, f"is past the limit of {most:,} a batch", field)
    if plans is None:
        return service.predictions.of_features(id, features or [])
    return [service.predictions.of_plan(id, one, f"plans.{n}.") for n, one in enumerate(plans)]


@router.post("/oracles/{id}/features")
def features(service: Service, id: Id, plan: Plan) -> dict[str, list[float]]:
    """A stored plan's vectors, under this oracle's passengers and settings."""
    return {name: v.tolist() for name, v in service.predictions.features(id, plan, "")[1].items()}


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
    if service.store.get(Input, id).id == "demo":
        raise Refusal(409, "the demo is built in", "id")
    service.jobs.check_unused(id)
    if names := [one.name for one in service.store.all(Variant) if one.input == id]:
        raise Refusal(409, f"it has the variant '{names[0]}'; delete that first", "id")
    service.store.delete(Input, id)


@router.post("/oracles", status_code=201)
def upload_oracle(service: Service, file: UploadFile) -> Oracle:
    return add_oracle(service.store, file)


@router.get("/oracles")
def list_oracles(service: Service) -> list[Oracle]:
    return service.store.all(Oracle)


@router.get("/oracles/{id}")
def get_oracle(service: Service, id: Id) -> Oracle:
    return service.store.get(Oracle, id)


@router.get("/oracles/{id}/file", **_FILE)
def download_oracle(service: Service, id: Id) -> FileResponse:
    path = service.store.oracle_file(service.store.get(Oracle, id).id)
    return FileResponse(path, media_type="application/octet-stream", filename=path.name)


@router.delete("/oracles/{id}", status_code=204)
def delete_oracle(service: Service, id: Id) -> None:
    service.jobs.check_unused(service.store.get(Oracle, id).id)
    service.store.delete(Oracle, id)
    service.predictions.loaded.pop(id, None)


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
    """Check the request's input, settings and limits, and queue it as a job."""
    service.store.get(Input, request.input, "input")
    if isinstance(request, Simulate):
        for name, value in request.settings.given().items():
            with blaming(f"settings.{name}"):
                settings_from_json({name: value})
    if isinstance(request, Train | Improve):
        for name, value in request.limits.given().items():
            with blaming(f"limits.{name}"):
                Limits(**{name: value})
    return service.jobs.add(Job(id=new_id(), kind=kind, request=request.given()))


@router.get("/jobs")
def list_jobs(service: Service, input: Id | None = None) -> list[Job]:
    """All, or those on one input."""
    return [job for job in service.jobs.all() if input in (None, job.request["input"])]


@router.get("/jobs/{id}")
def get_job(service: Service, id: Id) -> Job:
    return service.jobs.get(id)


@router.post("/jobs/{id}/cancel")
def cancel_job(service: Service, id: Id) -> Job:
    return service.jobs.cancel(id)


@router.get("/jobs/{id}/files/{name}", **_FILE)
def download_file(service: Service, id: Id, name: str) -> FileResponse:
    if name not in service.jobs.get(id).files:
        raise Refusal(404, "is not among the job's files", "name")
    path = service.store.folder(Job, id) / "files" / name
    return FileResponse(path, media_type="application/octet-stream", filename=name)


@router.delete("/jobs/{id}", status_code=204)
def delete_job(service: Service, id: Id) -> None:
    """The oracle or the inputs that it made stay."""
    service.jobs.check_unused(service.jobs.get(id).id)
    waiting = (
        job.request.get("variant")
        for job in service.jobs.all()
        if job.state in ("waiting", "running")
    )
    for one in (*service.store.all(Variant), *(Draft(**draft) for draft in waiting if draft)):
        if id in one.jobs():
            raise Refusal(409, f"the variant '{one.name}' needs it", "id")
    service.store.delete(Job, id)
