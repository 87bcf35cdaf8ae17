"""The routes that change one thing about a network's variant, and its downloads."""

import tempfile
from pathlib import Path

from fastapi import Response

from ...report.simulation import simulation_view
from ...simulation.simulate import simulate
from ..data import variants
from ..data.networks import variants_of
from ..limits import Refusal, blaming
from ..plans.editing import Edited
from ..plans.handover import add_assumptions, write_timetable, zip_folder
from ..schemas.common import Id
from ..schemas.edits import Edit
from ..schemas.networks import Network
from ..schemas.variants import Draft, NetworkVariant, NewEdit, VariantChange
from ..views.edits import with_words
from .parts import BYTES, DOWNLOAD, Parts, Service, new_router

router = new_router()


@router.get("/networks/{id}/variants")
def list_network_variants(service: Service, id: Id) -> list[NetworkVariant]:
    """The baseline first."""
    return [*variants_of(service.store, service.store.get(Network, id))]


@router.delete("/networks/{id}/variants/{variant}", status_code=204)
def delete_network_variant(service: Service, id: Id, variant: Id) -> None:
    """The network stays, and its baseline gets the variant's searches."""
    if variants.with_network(service.store, variant)[1].id != id:
        raise Refusal(404, f"the network has no variant {variant}", "variant")
    variants.delete_variant(service.store, variant)


@router.patch("/variants/{id}")
def rename_or_lock(service: Service, id: Id, change: VariantChange) -> NetworkVariant:
    return variants.change_variant(service.store, id, change)


@router.post("/variants/{id}/copy", status_code=201)
def copy_variant(service: Service, id: Id) -> NetworkVariant:
    return variants.add_offspring(service.store, id, "Variant", None)


@router.post("/variants/{id}/edits")
def add_edit(service: Service, id: Id, request: NewEdit) -> NetworkVariant:
    """Add an edit. The baseline stays as it is, and answers with a new variant that has it."""
    variant, network = variants.with_network(service.store, id)
    variants.check_revision(variant, request.revision)
    draft = with_edit(service, variant.draft(network), request.edit)[0]
    return variants.set_edits(service.store, id, request.revision, draft.edits)


@router.delete("/variants/{id}/edits/{number}")
def remove_edit(service: Service, id: Id, number: int, revision: int) -> NetworkVariant:
    """Remove the edit with this number, from 1."""
    variant = variants.with_network(service.store, id)[0]
    variants.check_revision(variant, revision)
    if not 1 <= number <= len(variant.edits):
        raise Refusal(404, f"there is no edit {number}", "number")
    edits = variant.edits[: number - 1] + variant.edits[number:]
    return variants.set_edits(service.store, id, revision, edits)


@router.get("/variants/{id}/timetable", **DOWNLOAD)
def download_variant(service: Service, id: Id, with_assumptions: bool = False) -> Response:
    """A zip: the GTFS feed if the input is one, and else a LinTim folder.

    `with_assumptions` gives a zip of that and of all that `check` needs for it.
    """
    draft = variants.draft_of(service.store, id)
    variant = service.plans.of(draft)
    variant.check_all_apply()
    with tempfile.TemporaryDirectory(dir=service.store.root) as place, blaming("id"):
        (folder := Path(place) / "files").mkdir()
        written = write_timetable(variant, draft, folder)
        if with_assumptions:
            add_assumptions(service.store, draft, written)
            written = folder
        if written.is_dir():
            written = zip_folder(written, Path(place) / "plan.zip")
        return Response(written.read_bytes(), media_type=BYTES)


@router.get("/variants/{id}/weak-points", **DOWNLOAD)
def download_weak_points(service: Service, id: Id) -> Response:
    """The HTML report of `simulate`."""
    variant = service.plans.of(variants.draft_of(service.store, id))
    result = simulate(variant.instance(), workers=variant.what_if.workers)
    return Response(simulation_view(result).page(), media_type=BYTES)


def with_edit(service: Parts, draft: Draft, edit: Edit) -> tuple[Draft, Edited]:
    """The draft with one more edit, in words, and its plan; or a refusal if that does not apply."""
    variant = service.plans.of(draft.with_edits([*draft.edits, edit]))
    if cause := variant.left_out.get(len(draft.edits)):
        raise Refusal(422, cause, "edit")
    return draft.with_edits([*draft.edits, with_words(edit, variant.plan.network)]), variant
