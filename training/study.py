"""A study: labelled plans of one dataset, as a folder with one Parquet file per timetable."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..common.arrays import Array, digest
from ..common.messages import InputError, Progress, naming
from ..features.extract import feature_names
from ..formats.archive import read_archive, write_archive
from ..formats.files import atomically
from ..oracle.dataset import Dataset
from ..oracle.examples import Examples
from ..simulation.instance import Instance

# Version 3 adds the settings for holding, timepoints and headways.
_VERSION = 3
_HEAD = "study.zip"
START = "start"
FACTS = (
    "number",
    "timetable",
    "schedule",
    "timetable_method",
    "vehicle_method",
    "vehicles",
    "perceived_minutes",
    "unserved",
)

Rows = list[dict[str, Any]]
"""Labelled plans: each one's `FACTS`, simulated values and feature vectors."""
Label = Callable[[int], Rows]
"""Takes a timetable's number, and gives its labelled plans."""
Labelling = Callable[[list[int]], Iterator[Rows]]
"""Takes timetables' numbers, and gives each one's labelled plans, in any order."""


@dataclass(frozen=True, eq=False)
class Study:
    """Labelled plans. Get one from `generate` or `Study.open`.

    `plans` has a row for each: how it was made, its simulated values and its feature vectors.
    Plans with the same times have the same `timetable`. Those of a search have a negative `number`.
    """

    plans: pl.DataFrame
    tests: tuple[str, ...]
    _dataset: Dataset
    _start: Instance | Path

    @property
    def instances(self) -> int:
        return len(self.plans)

    @staticmethod
    def open(folder: str | Path) -> "Study":
        """Read the study in a folder, or raise InputError if it is damaged or has no plans."""
        folder = Path(folder)
        head = read_head(folder)
        if not (shards := read_shards(folder, head.tests)):
            raise InputError(f"{folder}: has no plans yet; run generate again to go on")
        with naming(folder):
            return Study(distinct(shards, head.instances), head.tests, head.dataset, folder / START)

    def _instance(self, progress: Progress) -> Instance:
        """The plan that the others were made from."""
        return self._dataset.adopt(self._start, None, None, progress)

    def _examples(self, vectors: tuple[str, ...]) -> Examples:
        number, timetable = self.plans["number"], self.plans["timetable"].rank("dense")
        family = np.where(number.to_numpy() < 0, number.to_numpy(), timetable.to_numpy())
        return Examples(
            columns(self.plans, vectors), self.plans.select(self.tests).to_numpy(), family
        )

    def largest_gap(self) -> float:
        """Return the widest gap, in points, between the mean scores of neighbouring plans."""
        values = self.plans.select(self.tests).to_numpy()
        scores = np.sort((100 * values / np.maximum(values.max(axis=0), 1e-9)).mean(axis=1))
        return float(np.diff(scores).max(initial=0))


class Head(NamedTuple):
    """A study's metadata: its dataset, tests, wanted number of plans, and generation limits."""

    dataset: Dataset
    tests: tuple[str, ...]
    instances: int
    limits: dict[str, Any]


def is_study(path: Path) -> bool:
    """Return whether a folder holds a study's metadata file."""
    return (path / _HEAD).is_file()


def read_head(folder: Path) -> Head:
    """Read the metadata of the study in a folder."""

    def build(stored: dict[str, Any]) -> Head:
        tests = tuple(map(str, stored["tests"]))
        dataset = Dataset.from_json(stored["dataset"])
        return Head(dataset, tests, int(stored["instances"]), dict(stored["limits"]))

    return read_archive(folder / _HEAD, "study", _VERSION, build)


def write_head(folder: Path, head: Head) -> None:
    """Write the metadata of the study in a folder."""
    write_archive(
        folder / _HEAD, "study", _VERSION, head._asdict() | {"dataset": head.dataset.to_json()}
    )


def distinct(shards: dict[int, pl.DataFrame], most: int) -> pl.DataFrame:
    """Return the shards' first `most` distinct plans, followed by those from searches."""
    if not shards:
        return pl.DataFrame()
    try:
        plans = pl.concat([shards[number] for number in sorted(shards, key=lambda n: (n < 0, n))])
    except pl.exceptions.PolarsError:
        raise InputError("the files in plans/ are not all of one study") from None
    plans = plans.unique(["timetable", "schedule"], keep="first", maintain_order=True)
    return plans.filter((pl.int_range(pl.len()) < most) | (pl.col("number") < 0))


def read_shards(folder: Path, tests: tuple[str, ...]) -> dict[int, pl.DataFrame]:
    """Return the checked tables in a study's plans/, by timetable number."""
    shards = (_read_shard(path, tests) for path in folder.glob("plans/*.parquet"))
    return {plans["number"][0]: plans for plans in shards}


def shard_path(folder: Path, timetable: int) -> Path:
    """Return the Parquet file for the plans of one timetable number."""
    return folder / "plans" / f"{timetable:07}.parquet"


def plan_row(instance: Instance, number: int, *methods: str) -> dict[str, Any]:
    """Return the `FACTS` of a plan; `methods` name its timetable and vehicle methods."""
    digests = digest(instance.plan.day.time), digest(instance.plan.vehicles.next_trip)
    figures = instance.vehicles, instance.perceived_minutes, instance.unserved
    return dict(zip(FACTS, (number, *digests, *methods, *figures), strict=True))


def as_table(rows: list[dict[str, Any]]) -> pl.DataFrame:
    """Return labelled plans as a table with a row for each."""
    return pl.DataFrame({name: np.array([row[name] for row in rows]) for name in rows[0]})


def write_shard(path: Path, plans: pl.DataFrame) -> None:
    """Write a table of plans atomically, as Parquet."""
    # Through memory, so that a full disk is an OSError.
    plans.write_parquet(content := io.BytesIO())
    with atomically(path) as draft:
        draft.write_bytes(content.getvalue())


def _read_shard(path: Path, tests: tuple[str, ...]) -> pl.DataFrame:
    try:
        with path.open("rb") as file:
            plans = pl.read_parquet(file)
        numbers = columns(plans, ("number", *tests, *feature_names("all")))
        if len(plans) and all(np.isfinite(column).all() for column in numbers.values()):
            return plans
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, TypeError):
        pass
    raise InputError(f"{path}: is damaged; delete it, and generate will make it again")


def columns(plans: pl.DataFrame, names: tuple[str, ...]) -> dict[str, Array]:
    """Return these columns of a table of plans as arrays, by name."""
    return {name: plans[name].to_numpy() for name in names}
