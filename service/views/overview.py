"""All that belongs to a network, as the page lists it. Nothing here loads the timetable."""

from pathlib import Path
from typing import Any

from ...common.messages import InputError
from ...report.change.figures import signed
from ...search.judging.figures import percent_change
from ...search.results.telling.wording import counted
from ..data.networks import variants_of
from ..data.searches import out_of_date, start_of
from ..data.store import Store
from ..jobs.queue import Jobs
from ..plans.figures import current
from ..schemas.jobs import Improve, Job
from ..schemas.networks import Network
from ..schemas.variants import Figures, StoredVariant
from ..wording import plain
from .effect import net_in_words

_AIMS = {
    "robustness": "less delay in all four tests",
    "passengers": "the passengers' net",
    "punctuality": "punctuality",
}


def overview(store: Store, jobs: Jobs, id: str) -> dict[str, Any]:
    """The network, its variants with their searches, and what was learned for its input."""
    with store.lock:
        network = store.get(Network, id)
        variants = variants_of(store, network)
        own = {job.id: job.model_copy() for job in jobs.where("input", network.input)}
    learned = [
        job
        for job in own.values()
        if job.kind == "calibrate" and (job.result or job.id == network.learning)
    ]
    return {
        "network": network,
        "files": file_names(store, network),
        "variants": [_variant(one, network, own) for one in variants],
        "calibrations": list(map(_calibration, learned)),
    }


def file_names(store: Store, network: Network) -> dict[str, str | None]:
    """The names of the `ridership` and the `station_codes` in force."""

    def name(id: str | None, otherwise: Path | None = None) -> str | None:
        try:
            path = store.attached(network.input, id)[0] if id else otherwise
        except InputError:
            return None
        return path and path.name

    return {
        "ridership": name(network.assumptions.ridership, store.input_files(network.input)[1]),
        "station_codes": name(network.assumptions.station_codes),
    }


def progress_of(job: Job) -> dict[str, Any]:
    """How far a job is, or why it failed."""
    facts = job.model_dump(include={"id", "state", "task", "done", "total", "files"})
    return facts | {"error": job.error and plain(job.error)}


def _variant(variant: StoredVariant, network: Network, jobs: dict[str, Job]) -> dict[str, Any]:
    draft = variant.draft(network)
    key = draft.key()
    figures = variant.figures.get(key)
    return variant.model_dump(exclude={"figures", "network"}) | {
        "key": key,
        "compared": figures and _compared(figures),
        "is_simulated": bool(current(variant.figures, draft)),
        "remark": _remark(figures),
        "searches": [_search(jobs[id], variant, network) for id in variant.searches if id in jobs],
    }


def _remark(figures: Figures | None) -> str:
    """What a reader must know to compare a variant's figures with the others'."""
    if not figures:
        return "not simulated"
    if figures.get("earlier_release"):
        return "simulated by an earlier release"
    count = figures.get("edits_left_out", 0)
    return f"without {counted(count, 'edit')}" * bool(count)


def _compared(figures: Figures) -> list[str]:
    """The change in ordinary delay, the net, the shares on time and early, and the hours."""
    start, improved, balance = (figures[key] for key in ("start", "improved", "balance"))
    shares = (improved["punctuality"].get(key) for key in ("on_time_share", "early_share"))
    return [
        f"{signed(percent_change(start['late_minutes'], improved['late_minutes']), 1)}%",
        signed(balance["net_minutes"]),
        *("" if share is None else f"{share:.1%}" for share in shares),
        signed(balance["vehicle_hours"], 1),
    ]


def _search(job: Job, variant: StoredVariant, network: Network) -> dict[str, Any]:
    request, start = Improve(**job.request), start_of(job)
    limits, edits = request.limits, len(start.edits)
    locks = len(limits.keep_lines or ()) + len(limits.keep_stations or ())
    about = [
        f"From “{start.name}”" + f" with {counted(edits, 'edit')}" * bool(edits),
        "by its own weights" if request.weights else f"for {_AIMS[request.aim]}",
        "on all kinds of day" * request.all_days,
        f"with {counted(locks, 'lock')}" * bool(locks),
    ]
    return progress_of(job) | {
        "about": ", ".join(filter(None, about)) + ".",
        "all_days": request.all_days,
        "out_of_date": out_of_date(job, variant, network),
        "result": job.result and _result(job, job.result, is_edited=bool(edits)),
    }


def _result(job: Job, result: dict[str, Any], is_edited: bool) -> dict[str, Any]:
    # The results that an earlier release stored have their figures, but no sentences on them.
    packages = result["packages"]
    bare = [f"Alone: {net_in_words(one['balance']['net_minutes'])}." for one in packages]
    offers = zip(packages, result.get("offers", bare), strict=False)
    whole = f"Simulated: {net_in_words(result['balance']['net_minutes'])}."
    lead, sentences = result.get("lead", whole), result.get("sentences", [whole])
    if result.get("adds") is False:
        lead, sentences = "The search found nothing to add to this variant.", []
    elif is_edited and sentences:
        sentences = [
            "That is with the variant's own edits, against the published times.",
            *sentences,
        ]
    warnings = result.get("warnings", [])
    return {
        "lead": lead,
        "sentences": sentences,
        "packages": [{"name": one["name"], "words": words} for one, words in offers],
        "held_back": plain(result.get("held_back") or ""),
        "warnings": list(map(plain, warnings)),
        "notes": [plain(text) for text in job.assumed if text not in warnings],
    }


def _calibration(job: Job) -> dict[str, Any]:
    result = job.result
    if not result:
        return progress_of(job) | {"result": None}
    warnings, dates = result.get("warnings", []), result.get("dates") or [""]
    both = [result[side]["punctuality"] for side in ("observed", "simulated")]
    shares = {
        "share_over_5_minutes": "Over 5 min late",
        "early_share": "Too early",
        "on_time_share": "On time",
    }
    rows = [["Mean minutes late", *(f"{one['mean_minutes_late']:.2f}" for one in both)]]
    rows += [
        [name, *(f"{one[key]:.1%}" for one in both)]
        for key, name in shares.items()
        if key in both[0]
    ]
    matched = f"{result['matched']:,} of {result['rows']:,} rows"
    days = counted(result["days"], "day")
    return progress_of(job) | {
        "result": {
            "name": days + f" from {dates[0]}" * bool(dates[0]),
            "words": f"Learned from {days}; {matched} matched.",
            "rows": rows,
            "warnings": list(map(plain, warnings)),
            "notes": [plain(text) for text in job.assumed if text not in warnings],
        }
    }
