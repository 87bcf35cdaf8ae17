"""The routes for the searches of a network's variants."""

from ..data import searches
from ..data.variants import with_network
from ..limits import Refusal
from ..plans.editing import Edited
from ..schemas.common import Id
from ..schemas.jobs import Improve, Job, NewSearch, Packages, PartOfSearch
from ..schemas.settings import Limits
from ..schemas.variants import Lock, NetworkVariant
from .jobs import new_job
from .parts import Service, new_router

router = new_router()


@router.post("/variants/{id}/searches", status_code=202)
def start_search(service: Service, id: Id, search: NewSearch) -> Job:
    """Search from the variant as it is now. It has one search at a time."""
    variant, network = with_network(service.store, id)
    draft = variant.draft(network)
    edited = service.plans.of(draft)
    _check_can_begin(edited, search)
    locks = [one for one in variant.locks if search.all_days or _applies(one, edited)]
    limits = Limits(
        max_slowdown=search.max_slowdown,
        keep_lines=[one.id for one in locks if one.kind == "line"],
        keep_stations=[one.id for one in locks if one.kind == "station"],
    )
    how = search.model_dump(include={"aim", "all_days", "steps"})
    job = new_job(
        service, "improve", Improve(input=draft.input, variant=draft, limits=limits, **how)
    )
    with service.store.lock:
        variant, network = with_network(service.store, id)
        if any(one.id in variant.searches for one in service.jobs.open()):
            raise Refusal(409, "a search from this variant is under way; wait, or cancel it", "id")
        variant.searches.append(job.id)
        network.is_implicit = False
        return service.jobs.add(job, variant, network)


@router.post("/searches/{id}/take")
def take_packages(service: Service, id: Id, chosen: Packages) -> NetworkVariant:
    """A variant with what the search started from and these packages. The same again adds none."""
    owner, search = searches.owner_of(service.store, id), service.jobs.get(id)
    packages = searches.checked_packages(search, chosen.packages)
    if search.request.get("all_days"):
        raise Refusal(409, "a variant holds one date; download this search's feed instead", "id")
    variant, network = with_network(service.store, owner.id)
    edits = searches.edits_with(search, packages)
    for cause in service.plans.of(variant.draft(network).with_edits(edits)).left_out.values():
        raise Refusal(409, f"the packages do not fit the present assumptions: {cause}", "id")
    return searches.take(service.store, search, packages)


@router.post("/searches/{id}/files")
def write_files(service: Service, id: Id, chosen: Packages) -> Job:
    """The job whose files are for just these packages: the search, or one that writes them."""
    searches.owner_of(service.store, id)
    search = service.jobs.get(id)
    if (packages := searches.checked_packages(search, chosen.packages)) is None:
        return search
    request, part = Improve(**search.request), PartOfSearch(job=id, packages=packages)
    request.part_of = part
    request.steps = 0
    if not request.all_days:
        request.variant = searches.start_of(search).with_edits(
            searches.edits_with(search, packages)
        )
    with service.store.lock:
        for job in service.jobs.where("part_of.job", id):
            if job.request["part_of"] == part.given() and (job.is_open or job.result):
                return job
        return service.jobs.add(new_job(service, "improve", request))


def _check_can_begin(variant: Edited, search: NewSearch) -> None:
    if search.all_days and not variant.what_if.start.source.feed:
        raise Refusal(422, "only a GTFS feed has kinds of day", "all_days")
    variant.check_all_apply()
    for broken in variant.what_if.broken(variant.plan):
        cause = (
            f"this variant breaks the rule on {broken.rule}; remove that edit, or loosen the rule"
        )
        raise Refusal(409, cause, "id")


def _applies(lock: Lock, variant: Edited) -> bool:
    """Whether the line or station has service under the present assumptions."""
    plan = variant.plan
    return lock.id in (plan.day.line_ids if lock.kind == "line" else plan.network.station_ids)
