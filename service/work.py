"""What each kind of job does. Run again after a kill, it goes on where it was."""

import shutil
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ..analysis.what_if import WhatIf
from ..calibration.calibrate import calibrate
from ..common.messages import Progress
from ..formats.files import atomically, write_csv, write_text
from ..loading.load import load
from ..loading.save import save_plan
from ..oracle.oracle import Oracle as Trained
from ..planning.editing.limits import Limits
from ..report.change.folder import PROPOSAL, REPORT, WORKBOOK, check_written
from ..report.change.proposed import Proposed
from ..report.change.summary import lead_in_words, package_in_words, sentences
from ..report.change.view import improvement_view
from ..report.page import View
from ..report.simulation import simulation_view
from ..report.workbook.sheets import save_workbook
from ..search.improve import improve
from ..search.results.improvement import Improvement
from ..search.strategy import Strategy
from ..settings.settings import settings_from_json
from ..simulation.instance import Instance
from ..simulation.simulate import simulate
from ..training.generate import generate
from ..training.study import FACTS
from ..training.train import train
from . import schemas
from .schemas import Input, Job, Oracle
from .store import Folders
from .uploads import described
from .variants import DELAYS, edited, limits_of, loaded


class Outcome(BaseModel):
    """A job's JSON result, and the records of the inputs and oracles that it made."""

    result: dict[str, Any]
    inputs: tuple[Input, ...] = ()
    oracles: tuple[Oracle, ...] = ()


class Work:
    """Carries out one job, writing its downloads to `files`."""

    def __init__(self, folders: Folders, job: Job, workers: int | None, progress: Progress) -> None:
        self.folders, self.job, self.progress = folders, job, progress
        self.folder = folders.folder(Job, job.id)
        self.files = self.folder / "files"
        self.options: dict[str, Any] = {"workers": workers, "progress": progress}

    def run(self) -> Outcome:
        """Simulate, train, improve or calibrate, as the job asks."""
        return getattr(self, f"_{self.job.kind}")()

    def _load(self, request: schemas.Simulate) -> Instance:
        place, demand = self.folders.input_files(request.input)
        settings = settings_from_json(request.settings.given())
        return load(place, settings, demand=demand, **self.options)

    def _write(self, view: View, suffix: str = "") -> None:
        write_text(self.files / f"view{suffix}.html", view.part())
        write_text(self.files / f"report{suffix}.html", view.page())

    def _simulate(self) -> Outcome:
        result = simulate(self._load(schemas.Simulate(**self.job.request)), **self.options)
        self._write(simulation_view(result))
        result.save_weak_points(self.files / "weak-points.csv")
        return Outcome(result=result.to_json())

    def _train(self) -> Outcome:
        request = schemas.Train(**self.job.request)
        start, limits = self._load(request), Limits(**request.limits.given())
        study = generate(
            start, self.folder / "study", instances=request.instances, limits=limits, **self.options
        )
        labels = study.plans.select(*FACTS, *study.tests)
        write_csv(self.files / "labels.csv", labels.columns, labels.rows())
        how = request.model_dump(include={"model", "features"})
        oracle = train(study, **how, seed=start.settings.seed, progress=self.progress)
        oracle.save(self.folders.oracle_file(self.job.id))
        network = start.plan.network
        lines = {
            line.id: [[network.station_ids[at], network.station_names[at]] for at in line.stations]
            for line in start.plan.lines
        }
        result = oracle.to_json() | {"oracle": self.job.id, "lines": lines}
        return Outcome(result=result, oracles=(described(oracle, self.job.id),))

    def _calibrate(self) -> Outcome:
        request = schemas.Calibrate(**self.job.request)
        result = calibrate(
            self.folders.input_files(request.input)[0],
            self.folders.attached(request.input, request.records),
            settings_from_json(request.settings.given()),
            columns=request.columns,
            **self.options,
        )
        result.delays.save(self.files / DELAYS)
        return Outcome(result=result.to_json())

    def _search(self, request: schemas.Improve) -> Improvement:
        limits, begin, workers = Limits(**request.limits.given()), None, self.options["workers"]
        if request.oracle:
            oracle = Trained.load(self.folders.oracle_file(request.oracle))
            start = oracle._dataset.adopt(*self.folders.input_files(request.input), **self.options)
        else:
            rules = request.limits.rules or {}
            draft = request.variant or schemas.Draft(input=request.input, rules=rules)
            start, own = loaded(self.folders, draft, **self.options), limits_of(draft)
            limits = Limits(
                **{"rules": own.rules, "lateness_factor": own.lateness_factor}
                | request.limits.given()
            )
            if draft.edits:
                what_if = WhatIf(start, own, workers)
                plan, waiting = edited(self.folders, what_if, draft.edits)
                start = what_if.instance(start.plan, waiting)
                begin = what_if.instance(plan, waiting)
            oracle = Trained.built_in(start, workers=workers)
        return improve(
            oracle,
            start,
            limits,
            Strategy(method=request.method, steps=request.steps),
            begin=begin,
            checkpoint=self.folder / "search",
            **request.model_dump(include={"aim", "weights", "time_limit", "seed"}),
            **self.options,
        )

    def _improve(self) -> Outcome:
        result = self._search(request := schemas.Improve(**self.job.request))
        result._proposal.save(self.files / PROPOSAL)
        if request.variant:
            self.progress("Writing the report", 0, 0)
            breaches = len(result._constraints.breaches(result._retimed))
            write_text(self.files / REPORT, improvement_view(result, breaches).page())
            save_workbook(result, self.files / WORKBOOK)
            proposed = Proposed.of(result)
            words = {
                "lead": lead_in_words(proposed),
                "sentences": sentences(proposed),
                "packages_in_words": list(map(package_in_words, result.packages)),
            }
            return Outcome(result=result.to_json() | words)
        content, inputs = result.to_json(), []
        for number, plan in enumerate(content["front"], 1):
            self.progress("Simulating the other choices", number - 1, len(result.front))
            choice = result.choose(number)
            self._write(improvement_view(choice), f"-{number}")
            save_workbook(choice, self.files / f"changes-{number}.xlsx")
            inputs.append(self._stored(choice.improved, number))
            plan |= {"input": inputs[-1].id, "fresh": choice.fresh.to_json()}
            if (feed := self.files / f"gtfs-{number}.zip").exists():
                checked = check_written(choice, result.start.source.paths[0], feed)
                plan["broken"] = checked.to_json()["broken"]
        return Outcome(result=content, inputs=tuple(inputs))

    def _stored(self, instance: Instance, number: int) -> Input:
        """Save a plan of the front as an input of its own, and as downloads."""
        id, name = f"{self.job.id}-{number}", f"{Path(instance.source.name).stem}-{number}"
        folder = self.folders.folder(Input, id) / "plan" / name
        shutil.rmtree(folder.parent, ignore_errors=True)
        save_plan(instance, folder)
        with atomically(self.files / f"plan-{number}.zip") as draft:
            Path(shutil.make_archive(str(draft), "zip", folder)).rename(draft)
        for own in map(Path, ("gtfs.zip", "netzgrafik.json")):
            if (folder / own).exists():
                shutil.copy(folder / own, self.files / own.with_stem(f"{own.stem}-{number}"))
        stations = instance.plan.network.station_count
        return Input(
            id=id, name=name, format="lintim", stations=stations, assumed=[], job=self.job.id
        )
