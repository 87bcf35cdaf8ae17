"""A stored variant's instance, plan and waiting rules, from its settings and edits."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..analysis.what_if import WhatIf
from ..common.messages import InputError, Progress, no_progress, unheard
from ..delays.calibrated import CalibratedDelays
from ..formats.tables.waiting import WaitingRule
from ..loading.load import load
from ..network.plan import Plan
from ..planning.editing.edits import Edit
from ..planning.editing.limits import Limits
from ..report.change.folder import PROPOSAL
from ..search.results.packages import Proposal
from ..settings.operating_rules import OperatingRules
from ..settings.settings import Settings, settings_from_json
from ..settings.waiting import Waiting, resolved_rules
from ..simulation.instance import Instance
from . import schemas
from .limits import Refusal
from .schemas import Basis, Draft, Job
from .store import Folders
from .uploads import blaming, notices

DELAYS = "model.delays"
_LOADED = 3


class Edited(NamedTuple):
    """A variant's plan and waiting, what judges them, and what was assumed in loading."""

    what_if: WhatIf
    plan: Plan
    waiting: Waiting
    assumed: list[str]


def settings_of(folders: Folders, basis: Basis) -> Settings:
    """The checked settings, with the rules' headways and any calibrated delays."""
    given = basis.settings.given()
    for name, value in given.items():
        with blaming(f"settings.{name}"):
            settings_from_json({name: value})
    with blaming("settings"):
        settings = settings_from_json(given)
    if "headways" not in given:
        settings = replace(settings, headways=limits_of(basis).rules)
    if not basis.calibration:
        return settings
    with blaming("calibration"):
        path = folders.folder(Job, basis.calibration) / "files" / DELAYS
        return replace(settings, delays=CalibratedDelays.read(path))


def limits_of(basis: Basis) -> Limits:
    """The checked operating rules and lateness factor."""
    for name, value in basis.rules.items():
        with blaming(f"rules.{name}"):
            OperatingRules.from_json({name: value})
    rules = OperatingRules.from_json(basis.rules)
    with blaming("lateness_factor"):
        return Limits(rules=rules, lateness_factor=basis.lateness_factor)


def loaded(folders: Folders, basis: Basis, workers: int | None, progress: Progress) -> Instance:
    """The input as published, under a variant's settings. An error names the likeliest field."""
    settings, (place, demand) = settings_of(folders, basis), folders.input_files(basis.input)
    with blaming("ridership"):
        demand = folders.attached(basis.input, basis.ridership)[0] if basis.ridership else demand
    try:
        return load(place, settings, demand=demand, workers=workers, progress=progress)
    except InputError as error:
        field = "ridership" if demand and str(demand) in str(error) else "settings"
        for name, value in basis.settings.given().items():
            texts = value if isinstance(value, list | dict) else [value]
            if any(f"'{text}'" in str(error) for text in texts) or (
                name == "date" and str(value) in str(error)
            ):
                field = f"settings.{name}"
        raise Refusal(422, str(error), field) from None


def edited(
    folders: Folders, what_if: WhatIf, edits: Sequence[schemas.Edit]
) -> tuple[Plan, Waiting]:
    """The plan and the waiting after each edit in turn. Packages replace the times before them."""
    start = what_if.start
    time, waiting, vehicles = start.plan.day.time, start.settings.waiting, []
    for number, edit in enumerate(edits):
        with blaming(f"edits.{number}"):
            if isinstance(edit, schemas.Move):
                move = Edit(**edit.model_dump(exclude={"kind", "words"}))
                time = move.applied(time, what_if.constraints, what_if.directions)
            elif isinstance(edit, schemas.Wait):
                rule = WaitingRule(edit.station, edit.from_line, edit.to_line, edit.minutes)
                waiting = replace(waiting, rules=(*waiting.rules, rule))
                resolved_rules(waiting, start.plan)
            else:
                proposal = Proposal.load(folders.folder(Job, edit.job) / "files" / PROPOSAL)
                time, vehicles = proposal.time(start.plan, edit.packages), [proposal.vehicles]
    return what_if.plan(time, *vehicles), waiting


class Variants:
    """Makes variants' plans, and keeps a few inputs loaded so that an edit answers at once."""

    def __init__(self, folders: Folders, workers: int | None) -> None:
        self._folders, self._workers, self._loading = folders, workers, threading.Lock()
        self._loaded = lru_cache(_LOADED)(self._load)

    def of(self, draft: Draft) -> Edited:
        """The draft's plan, or a refusal that names the field at fault."""
        with self._loading:
            what_if, assumed = self._loaded(draft.model_dump_json(include=set(Basis.model_fields)))
        return Edited(what_if, *edited(self._folders, what_if, draft.edits), assumed)

    def _load(self, text: str) -> tuple[WhatIf, list[str]]:
        basis = Basis.model_validate_json(text)
        limits = limits_of(basis)
        with notices() as assumed:
            start = loaded(self._folders, basis, self._workers, no_progress)
        with blaming("rules"), unheard():
            what_if = WhatIf(start, limits, self._workers)
        return what_if, list(map(self._folders.plain, assumed))
