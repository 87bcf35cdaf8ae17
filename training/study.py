"""A study: labelled plans of one dataset, as a folder with one Parquet file per timetable."""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..common.arrays import Array
from ..common.checked import check_type, checked, checked_path
from ..common.messages import InputError, Progress, naming, no_progress
from ..features.extract import (
    Features,
    check_lengths,
    chosen_features,
    feature_names,
    own_features,
    own_functions,
)
from ..formats.archive import read_archive, write_archive
from ..formats.files import atomically
from ..network import defaults
from ..network.plan import Plan
from ..oracle.dataset import Dataset
from ..oracle.examples import Examples
from ..oracle.model import joined
from ..simulation.instance import Instance, rerouted
from .packing import PACKED, packed
from .recovery import DIGESTS, Recovery, digests_of

# Version 3 adds the settings for holding, timepoints and headways, and may store its plans.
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
"""Labelled plans: each one's `FACTS`, `PACKED` plan, simulated values and feature vectors."""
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
    _limits: dict[str, Any] = field(default_factory=dict)
    _stored: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)

    def __post_init__(self) -> None:
        # The packed plans arrive with the table, but are no part of what users see of it.
        if set(PACKED) <= set(self.plans.columns):
            object.__setattr__(self, "_stored", self.plans.select(*DIGESTS, *PACKED))
            object.__setattr__(self, "plans", self.plans.drop(PACKED))

    @property
    def instances(self) -> int:
        return len(self.plans)

    @staticmethod
    def open(folder: str | Path) -> "Study":
        """Read the study in a folder, or raise InputError if it is damaged or has no plans."""
        folder = checked_path("a study's folder", folder)
        head = read_head(folder)
        if not (shards := read_shards(folder, head.tests)):
            raise InputError(f"{folder}: has no plans yet; run generate again to go on")
        with naming(folder):
            plans = distinct(shards, head.instances)
        return Study(plans, head.tests, head.dataset, folder / START, head.limits)

    def plan(self, row: int) -> Instance:
        """The plan in this row of `plans`, with the study's passengers routed on it."""
        row = checked("row", row, -self.instances, self.instances - 1, whole=True)
        return next(self._routed([row % self.instances]))

    def arrays(self, features: Features | None = None) -> tuple[Array, Array, Array, list[str]]:
        """Return `X, y, groups, names`, with a row for each plan, for any learning library.

        `X` joins the `features` (as for `train`; default: all), unscaled, and `names` are its
        columns', such as `occupancy[3]`. `y` has the `tests`' values in passenger-minutes. `groups`
        numbers the timetables; all plans of one search share a negative number.
        """
        examples = self._examples_for(defaults.FEATURES if features is None else features)
        vectors = examples.features
        names = [f"{name}[{at}]" for name in vectors for at in range(vectors[name].shape[1])]
        values = np.array(examples.values, np.float64)
        return joined(vectors, list(vectors)), values, examples.family, names

    @cached_property
    def _recovery(self) -> Recovery:
        return Recovery(self._dataset, self._start, self._stored, self._limits)

    def _routed(self, rows: Iterable[int]) -> Iterator[Instance]:
        """The plans in these rows. One with the times of the one before keeps its journeys."""
        recovery, last = self._recovery, None
        for row in rows:
            number, *digests = self.plans.select("number", *DIGESTS).row(row)
            with naming(f"row {row} of the study"):
                plan = recovery.plan(number, (digests[0], digests[1]))
            if last and _same_rides(last.plan, plan):
                last = replace(last, plan=plan)
            else:
                last = rerouted(recovery.start, plan, None)
            yield last

    def _examples_for(
        self, features: Features, count: int | None = None, progress: Progress = no_progress
    ) -> Examples:
        """The first `count` plans with these features. Functions are called on each plan."""
        chosen, rows = chosen_features(features), np.arange(count or self.instances)
        examples = self._examples(feature_names(chosen)).take(rows)
        if not own_functions(chosen):
            return examples
        own: list[dict[str, Array]] = []
        for row, instance in enumerate(self._routed(rows.tolist())):
            with naming(f"row {row} of the study"):
                own.append(own_features(instance, chosen))
                for one, other in ((own[0], own[-1]), (own[-1], own[0])):
                    check_lengths(other, {name: len(vector) for name, vector in one.items()})
            progress("Computing features", row + 1, len(rows))
        stacked = {name: np.array([vectors[name] for vectors in own]) for name in own[0]}
        return replace(examples, features=examples.features | stacked)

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


def check_is_study(value: Any) -> None:
    """Raise InputError unless an argument is a `Study`."""
    check_type("the study", value, Study, "a Study, as generate or Study.open gives")


def _same_rides(one: Plan, other: Plan) -> bool:
    """Whether two plans of a study offer passengers the same, whichever vehicles run them."""
    return np.array_equal(one.day.time, other.day.time) and np.array_equal(
        one.first_through_drive, other.first_through_drive
    )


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
    """Return a plan's `FACTS` and `PACKED` form; `methods` made its timetable and vehicles."""
    figures = instance.vehicles, instance.perceived_minutes, instance.unserved
    facts = number, *digests_of(instance.plan), *methods, *figures
    return dict(zip(FACTS, facts, strict=True)) | packed(instance.plan)


def as_table(rows: list[dict[str, Any]]) -> pl.DataFrame:
    """Return labelled plans as a table with a row for each."""
    names = [name for name in rows[0] if name not in PACKED]
    table = pl.DataFrame({name: np.array([row[name] for row in rows]) for name in names})
    # A search that an earlier release began has rows without their plans.
    return table.with_columns(
        pl.Series(name, [row[name].tobytes() if name in row else None for row in rows], pl.Binary)
        for name in PACKED
    )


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
            # An earlier release stored no plans.
            lacking = (name for name in PACKED if name not in plans)
            return plans.hstack([pl.Series(n, [None] * len(plans), pl.Binary) for n in lacking])
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, TypeError):
        pass
    raise InputError(f"{path}: is damaged; delete it, and generate will make it again")


def columns(plans: pl.DataFrame, names: tuple[str, ...]) -> dict[str, Array]:
    """Return these columns of a table of plans as arrays, by name."""
    return {name: plans[name].to_numpy() for name in names}
