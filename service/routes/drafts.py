"""The routes that take and give a variant whole, with its assumptions."""

from ..data import drafts
from ..data.variants import with_network
from ..schemas.common import Id
from ..schemas.oracles import Input
from ..schemas.variants import Draft, Judged, Variant
from .parts import Parts, Service, new_router

router = new_router()


@router.get("/variants")
def list_variants(service: Service, input: Id | None = None) -> list[Variant]:
    """All, or those of one input. The baseline that comes with a network is not among them."""
    return [one for one in drafts.listed_variants(service.store) if input in (None, one.input)]


@router.post("/variants", status_code=201)
def add_variant(service: Service, draft: Draft) -> Judged:
    """It joins the network that has its assumptions, or gets a new one."""
    _check(service, draft)
    return _judged(service, drafts.add_draft(service.store, draft))


@router.get("/variants/{id}")
def get_variant(service: Service, id: Id) -> Judged:
    variant, network = with_network(service.store, id)
    return _judged(service, variant.answer(network))


@router.put("/variants/{id}")
def change_variant(service: Service, id: Id, draft: Draft) -> Judged:
    """Replace its name, settings and edits. If those cannot be applied, it stays as it was."""
    with_network(service.store, id)
    _check(service, draft)
    return _judged(service, drafts.replace_draft(service.store, id, draft))


@router.delete("/variants/{id}", status_code=204)
def delete_variant(service: Service, id: Id) -> None:
    drafts.delete_draft(service.store, id)


@router.post("/variants/{id}/simulate")
def simulate_variant(service: Service, id: Id) -> Judged:
    """Simulate it beside the input as published, and store the figures with it."""
    service.simulate(id)
    return get_variant(service, id)


def _check(service: Parts, draft: Draft) -> None:
    service.store.get(Input, draft.input, "input")
    service.plans.of(draft).whole()


def _judged(service: Parts, variant: Variant) -> Judged:
    what_if, plan, _, _ = service.plans.of(variant)
    effect = service.plans.estimate(variant) if variant.edits else None
    loaded = service.plans.loaded(variant)
    return Judged(
        variant=variant,
        read=loaded.counts(),
        is_feed=what_if.start.source.feed is not None,
        assumed=loaded.assumed,
        rules=list(what_if.rules.inferred),
        estimated=effect and {"percent": effect.percent, "balance": vars(effect.balance)},
        broken=[one._asdict() for one in what_if.broken(plan)],
    )
