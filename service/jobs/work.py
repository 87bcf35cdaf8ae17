"""What each kind of job does. Run again after a kill, it goes on where it was."""

import shutil
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...calibration.calibrate import calibrate
from ...common.messages import Progress
from ...formats.files import write_csv, write_text
from ...loading.load import load
from ...loading.save import save_plan
from ...oracle.oracle import Oracle as Trained
from ...planning.editing.limits import Limits
from ...report.change.folder import PROPOSAL, REPORT, check_written
from ...report.change.view import improvement_view
from ...report.page import View
from ...report.records.sheets import save_analysis
from ...report.records.view import calibration_view
from ...report.simulation import simulation_view
from ...report.workbook.sheets import save_workbook
from ...search.improve import improve
from ...search.results.improvement import Improvement
from ...settings.settings import settings_from_json
from ...simulation.instance import Instance
from ...simulation.simulate import simulate
from ...training.generate import generate
from ...training.study import FACTS
from ...training.train import train
from ..data.store import Folders
from ..data.uploads import described
from ..plans.handover import zip_folder
from ..plans.loading import DELAYS
from ..plans.recorded import RUNS, save_runs
from ..schemas.jobs import Calibrate, Improve, Job, Simulate, Train
from ..schemas.oracles import Input, Oracle
from .searching import VariantSearch, search_options

ANALYSIS = "analysis.xlsx"


class JobOutcome(BaseModel):
    """A job's JSON result, and the records of the inputs and oracles that it made."""

    result: dict[str, Any]
    inputs: tuple[Input, ...] = ()
    oracles: tuple[Oracle, ...] = ()


class Work:
    """Carries out one job, writing its downloads to `files`."""

    def __init__(self, folders: Folders, job: Job, workers: int | None, progress: Progress) -> None:
        self.folders = folders
        self.job = job
        self.progress = progress
        self.folder = folders.folder(Job, job.id)
        self.files = self.folder / "files"
        self.options: dict[str, Any] = {"workers": workers, "progress": progress}

    def run(self) -> JobOutcome:
        """Simulate, train, improve or calibrate, as the job asks."""
        return getattr(self, f"_{self.job.kind}")()

    def _load(self, request: Simulate) -> Instance:
        place, demand = self.folders.input_files(request.input)
        settings = settings_from_json(request.settings.given())
        return load(place, settings, demand=demand, **self.options)

    def _write(self, view: View, suffix: str = "") -> None:
        write_text(self.files / f"view{suffix}.html", view.part())
        write_text(self.files / f"report{suffix}.html", view.page())

    def _simulate(self) -> JobOutcome:
        result = simulate(self._load(Simulate(**self.job.request)), **self.options)
        self._write(simulation_view(result))
        result.save_weak_points(self.files / "weak-points.csv")
        return JobOutcome(result=result.to_json())

    def _train(self) -> JobOutcome:
        request = Train(**self.job.request)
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
        return JobOutcome(result=result, oracles=(described(oracle, self.job.id),))

    def _calibrate(self) -> JobOutcome:
        request = Calibrate(**self.job.request)
        result = calibrate(
            self.folders.input_files(request.input)[0],
            self.folders.attached(request.input, request.records),
            settings_from_json(request.settings.given()),
            columns=request.columns,
            **self.options,
        )
        result.delays.save(self.files / DELAYS)
        self.progress("Analysing the records", 0, 0)
        write_text(self.files / REPORT, calibration_view(result).page())
        save_analysis(result, self.files / ANALYSIS)
        save_runs(result, self.folder / RUNS)
        example = {"example_date": result._recorded[0].settings.date}
        return JobOutcome(result=result.to_json() | example)

    def _search(self, request: Improve) -> Improvement:
        """The result of a search that has no variant, with a stored or the built-in oracle."""
        if not request.oracle:
            return VariantSearch(self.folders, request, self.folder, **self.options).on_one_date()
        oracle = Trained.load(self.folders.oracle_file(request.oracle))
        start = oracle._dataset.adopt(*self.folders.input_files(request.input), **self.options)
        limits, options = Limits(**request.limits.given()), search_options(request) | self.options
        return improve(oracle, start, limits, checkpoint=self.folder / "search", **options)

    def _improve(self) -> JobOutcome:
        request = Improve(**self.job.request)
        if request.variant:
            search = VariantSearch(self.folders, request, self.folder, **self.options)
            return JobOutcome(result=search.run())
        result = self._search(request)
        result._proposal.save(self.files / PROPOSAL)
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
        return JobOutcome(result=content, inputs=tuple(inputs))

    def _stored(self, instance: Instance, number: int) -> Input:
        """Save a plan of the front as an input of its own, and as downloads."""
        id, name = f"{self.job.id}-{number}", f"{Path(instance.source.name).stem}-{number}"
        folder = self.folders.folder(Input, id) / "plan" / name
        shutil.rmtree(folder.parent, ignore_errors=True)
        save_plan(instance, folder)
        zip_folder(folder, self.files / f"plan-{number}.zip")
        for own in map(Path, ("gtfs.zip", "netzgrafik.json")):
            if (folder / own).exists():
                shutil.copy(folder / own, self.files / own.with_stem(f"{own.stem}-{number}"))
        stations = instance.plan.network.station_count
        return Input(
            id=id, name=name, format="lintim", stations=stations, assumed=[], job=self.job.id
        )
