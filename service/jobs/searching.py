"""The work of a search that begins at a variant, or at an input with the built-in oracle."""

import json
import shutil
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.what_if import WhatIf
from ...common.messages import Progress, unheard
from ...formats.files import write_text
from ...formats.outputs import FEED
from ...oracle.oracle import Oracle
from ...planning.editing.limits import Limits
from ...report.change.folder import PROPOSAL, REPORT, WORKBOOK, save_improvement
from ...report.change.proposed import Proposed
from ...report.change.summary import lead_in_words, package_in_words, sentences
from ...report.change.view import improvement_view
from ...report.workbook.sheets import save_workbook
from ...search.days.all_days import improve_all_days
from ...search.days.service_change import ChangedDate, ServiceChange, Taken
from ...search.improve import improve, shortfalls
from ...search.judging.figures import before_after
from ...search.results.improvement import Improvement
from ...search.results.proposal import with_vehicles_for
from ...search.strategy import Strategy
from ...simulation.instance import Instance
from ..data.searches import ALL, FIGURES
from ..data.store import Folders
from ..plans.editing import Edited, edited, proposal_in
from ..plans.figures import stored_figures
from ..plans.handover import add_assumptions, zip_folder
from ..plans.loading import demand_of, effective_of, limits_of, loaded, settings_of
from ..schemas.jobs import Improve
from ..schemas.variants import Draft

TIMETABLE = "timetable.zip"


def search_options(request: Improve) -> dict[str, Any]:
    """The arguments that `improve` and `improve_all_days` take from a request as they are."""
    strategy = Strategy(method=request.method, steps=request.steps)
    return request.model_dump(include={"aim", "weights", "time_limit", "seed"}) | {
        "strategy": strategy
    }


class VariantSearch:
    """Searches as the `request` says, and keeps its place and its files in the job's `folder`."""

    def __init__(
        self,
        folders: Folders,
        request: Improve,
        folder: Path,
        workers: int | None,
        progress: Progress,
    ) -> None:
        self._folders = folders
        self._request = request
        self._folder = folder
        self._workers = workers
        self._progress = progress
        self._draft = request.variant or Draft(
            input=request.input, rules=request.limits.rules or {}
        )
        self._own_limits = own = limits_of(self._draft)
        names = "rules", "lateness_factor", "extra_vehicles"
        inherited = {name: getattr(own, name) for name in names}
        self._limits = Limits(**inherited | request.limits.given())

    def run(self) -> dict[str, Any]:
        """Search, write the files, and return the result with what the page says of it."""
        files = self._folder / "files"
        if self._request.all_days:
            result = self._on_all_days()
            breaches = self._write_all_days(result, files)
        else:
            result = self.on_one_date()
            self._progress("Writing the report", 0, 0)
            breaches = len(result._constraints.breaches(result._retimed))
            result._proposal.save(files / PROPOSAL)
            write_text(files / REPORT, improvement_view(result, breaches).page())
            save_workbook(result, files / WORKBOOK)
            write_text(self._folder / FIGURES, json.dumps(self._figures(result)))
        return result.to_json() | self._in_words(Proposed.of(result), breaches)

    def on_one_date(self) -> Improvement:
        """The result for the date that the assumptions give."""
        start, begin = self._published, None
        if self._draft.edits:
            what_if, plan, waiting, _ = self._variant
            start, begin = what_if.instance(start.plan, waiting), what_if.instance(plan, waiting)
        return improve(
            Oracle.built_in(start, workers=self._workers),
            start,
            self._limits,
            begin=begin,
            effective=effective_of(self._draft),
            checkpoint=self._folder / "search",
            workers=self._workers,
            progress=self._progress,
            **search_options(self._request),
        )

    @cached_property
    def _published(self) -> Instance:
        return loaded(self._folders, self._draft, self._workers, self._progress)

    @cached_property
    def _variant(self) -> Edited:
        is_dated = bool(self._draft.effective)
        what_if = WhatIf(self._published, self._own_limits, self._workers, is_dated)
        return edited(self._folders, what_if, self._draft.edits).whole()

    def _on_all_days(self) -> ServiceChange:
        draft, settings, begin = self._draft, settings_of(self._folders, self._draft), None
        if draft.edits:
            with unheard():
                begin = ChangedDate(self._published, self._variant.plan)
            if self._variant.waiting.rules:
                waiting = replace(settings.waiting, rules=self._variant.waiting.rules)
                settings = replace(settings, waiting=waiting)
        if part := self._request.part_of:
            begin = Taken(proposal_in(self._folders, part.job), tuple(part.packages))
        return improve_all_days(
            self._folders.input_files(draft.input)[0],
            replace(settings, date=None),
            self._limits,
            begin=begin,
            effective=effective_of(draft),
            demand=demand_of(self._folders, draft),
            checkpoints=self._folder,
            workers=self._workers,
            progress=self._progress,
            **search_options(self._request),
        )

    def _write_all_days(self, result: ServiceChange, files: Path) -> int:
        """Write the feed, the report, the workbook and the packages. Returns the breaches."""
        self._progress("Writing and checking the feed", 0, 0)
        whole, handed_over = self._folder / "result", self._folder / "timetable"
        with unheard():
            checked = save_improvement(result, whole)
        for name in (PROPOSAL, REPORT, WORKBOOK):
            shutil.copy(whole / name, files)
        shutil.copytree(whole / "tables", handed_over / "tables", dirs_exist_ok=True)
        shutil.copy(whole / "improved" / FEED, handed_over)
        add_assumptions(self._folders, self._draft, handed_over / FEED)
        zip_folder(handed_over, files / TIMETABLE)
        for folder in (whole, handed_over):
            shutil.rmtree(folder)
        return len(checked.broken)

    def _figures(self, result: Improvement) -> dict[str, Any]:
        """The whole and each package beside the timetable as published, as a variant shows them."""
        proposal, start, published = result._proposal, result.start.plan, result.fresh.start
        if result.start.settings.waiting.rules:
            # The search gave both plans the variant's waiting rules.
            published = self._variant.what_if.simulated_start
        plans = {ALL: result._retimed}
        for number in range(1, len(result.packages) + 1):
            time = proposal.time(start, [number])
            plans[str(number)] = with_vehicles_for(result._constraints, time, proposal.vehicles)
        factor = self._limits.lateness_factor
        return {
            name: stored_figures(
                before_after(published, result._holdout.compared(start, plan).improved, factor)
            )
            for name, plan in plans.items()
        }

    def _in_words(self, proposed: Proposed, breaches: int) -> dict[str, Any]:
        """The result's sentences and warnings, and the packages that it `offers` to be taken."""
        result, builds_on = proposed.result, bool(proposed.proposal.earlier)
        is_changed, aim = bool(proposed.changes), self._request.aim
        warnings = []
        if is_changed:
            warnings += shortfalls(result.fresh, result.standard_errors, True, self._limits, aim)
        if breaches:
            warnings.append(f"Do not publish this: it has {breaches:,} breaches of the rules.")
        adds = builds_on or not self._has_other_times()
        words = [package_in_words(one, builds_on) for one in proposed.packages]
        return {
            "lead": lead_in_words(proposed),
            "sentences": sentences(proposed),
            "packages_in_words": words,
            "warnings": warnings,
            "adds": adds,
            # Without new changes, the packages only cut up what the variant has already.
            "offers": words if adds else [],
        }

    def _has_other_times(self) -> bool:
        if not self._draft.edits:
            return False
        return not np.array_equal(self._variant.plan.day.time, self._published.plan.day.time)
