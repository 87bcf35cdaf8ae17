"""The routes for stored oracles and their estimates."""

from fastapi import UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse

from ..data.uploads import add_oracle
from ..limits import BATCH_PLANS, BATCH_VECTORS, Refusal
from ..schemas.common import Id
from ..schemas.oracles import Estimate, Oracle, Plan, Question, Questions
from .parts import BYTES, DOWNLOAD, Service, new_router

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


@router.post("/oracles", status_code=201)
def upload_oracle(service: Service, file: UploadFile) -> Oracle:
    return add_oracle(service.store, file)


@router.get("/oracles")
def list_oracles(service: Service) -> list[Oracle]:
    return service.store.all(Oracle)


@router.get("/oracles/{id}")
def get_oracle(service: Service, id: Id) -> Oracle:
    return service.store.get(Oracle, id)


@router.get("/oracles/{id}/file", **DOWNLOAD)
def download_oracle(service: Service, id: Id) -> FileResponse:
    path = service.store.oracle_file(service.store.get(Oracle, id).id)
    return FileResponse(path, media_type=BYTES, filename=path.name)


@router.delete("/oracles/{id}", status_code=204)
def delete_oracle(service: Service, id: Id) -> None:
    service.jobs.check_unused(service.store.get(Oracle, id).id)
    service.store.delete(Oracle, id)
    service.predictions.loaded.pop(id, None)
