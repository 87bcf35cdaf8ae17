"""From a published timetable and a variant's edits to its plan and its waiting rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analysis.what_if import WhatIf
from ...common.messages import InputError
from ...formats.tables.waiting import WaitingRule
from ...network.day import Vehicles
from ...network.plan import Plan
from ...planning.editing.edits import SectionEdit, checked_times
from ...planning.table.edits import TableEdit
from ...report.change.folder import PROPOSAL
from ...search.results.proposal import Proposal
from ...settings.waiting import Waiting, resolved_rules
from ...simulation.instance import Instance
from ..data.store import Folders
from ..limits import Refusal
from ..schemas.edits import Edit, Move, Retime, Take, Wait
from ..schemas.jobs import Job


class Edited(NamedTuple):
    """A variant's `plan` and `waiting`, and what judges them.

    `left_out` has, by its place in the list, why an edit does not apply under these assumptions.
    """

    what_if: WhatIf
    plan: Plan
    waiting: Waiting
    left_out: dict[int, str]

    def whole(self) -> "Edited":
        """This, or a refusal that names the first edit that does not apply."""
        for number, cause in self.left_out.items():
            raise Refusal(422, cause, f"edits.{number}")
        return self

    def check_all_apply(self) -> None:
        """Refuse to go on with a plan that is less than its list of edits says."""
        for number in self.left_out:
            cause = f"edit {number + 1} does not apply under these assumptions; remove it first"
            raise Refusal(409, cause, "id")

    def instance(self) -> Instance:
        """The plan with its trips in order of time, and its passengers routed."""
        return self.what_if.instance(self.plan.in_trip_order(), self.waiting)


def edited(folders: Folders, what_if: WhatIf, edits: Sequence[Edit]) -> Edited:
    """The start after each edit in turn."""
    editor, left_out = _Editor(folders, what_if), {}
    for number, edit in enumerate(edits):
        try:
            editor.apply(edit)
        except InputError as error:
            left_out[number] = folders.plain(str(error))
    return Edited(what_if, what_if.plan(editor.time, *editor.vehicles), editor.waiting, left_out)


def proposal_in(folders: Folders, search: str) -> Proposal:
    """The packages of a finished search."""
    return Proposal.load(folders.folder(Job, search) / "files" / PROPOSAL)


class _Editor:
    """The `time` of each event, the `waiting`, and the `vehicles` of the last packages, so far."""

    def __init__(self, folders: Folders, what_if: WhatIf) -> None:
        self._folders = folders
        self._what_if = what_if
        self.time = what_if.start.plan.day.time
        self.waiting = what_if.start.settings.waiting
        self.vehicles: list[Vehicles] = []

    def apply(self, edit: Edit) -> None:
        """Make the edit, or raise InputError and change nothing."""
        what_if, fields = self._what_if, edit.model_dump(exclude={"kind", "words"})
        constraints, directions = what_if.constraints, what_if.directions
        match edit:
            case Retime():
                on_table = TableEdit(**fields)
                self.time = on_table.applied(
                    self.time, what_if.table, directions, constraints.fixed
                )
            case Move():
                self.time = SectionEdit(**fields).applied(self.time, constraints, directions)
            case Wait():
                rule = WaitingRule(edit.station, edit.from_line, edit.to_line, edit.minutes)
                waiting = replace(self.waiting, rules=(*self.waiting.rules, rule))
                resolved_rules(waiting, what_if.start.plan)
                self.waiting = waiting
            case Take():
                self._take(edit)

    def _take(self, edit: Take) -> None:
        proposal, start = proposal_in(self._folders, edit.job), self._what_if.start.plan
        if edit.adds:
            self.time = checked_times(self.time + proposal.added(start, edit.packages))
        else:
            self.time = proposal.time(start, edit.packages)
        self.vehicles = [proposal.vehicles]
