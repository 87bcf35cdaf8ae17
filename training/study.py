"""A study: labelled plans of one dataset, as a folder with one Parquet file per timetable."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..features.extract import feature_names
from ..formats.archive import read_archive, write_archive
from ..formats.files import atomically
from ..network.arrays import Array
from ..network.messages import InputError
from ..oracle.dataset import Dataset

_VERSION = 1
_HEAD = "study.zip"


@dataclass(frozen=True, eq=False)
class Study:
    """Labelled plans. Get one from `generate` or `Study.open`.

    `plans` has a row for each: how it was made, its simulated values and its feature vectors.
    """

    plans: pl.DataFrame
    tests: tuple[str, ...]
    _dataset: Dataset

    @property
    def instances(self) -> int:
        return len(self.plans)

    @staticmethod
    def open(folder: str | Path) -> "Study":
        folder = Path(folder)
        dataset, tests = read_head(folder)
        shards = [read_shard(path, tests) for path in sorted(folder.glob("plans/*.parquet"))]
        if not shards:
            raise InputError(f"{folder}: has no plans yet; run generate again to go on")
        try:
            return Study(pl.concat(shards), tests, dataset)
        except pl.exceptions.PolarsError:
            raise InputError(f"{folder / 'plans'}: the files are not all of one study") from None


def is_study(path: Path) -> bool:
    return (path / _HEAD).is_file()


def read_head(folder: Path) -> tuple[Dataset, tuple[str, ...]]:
    def build(stored: dict[str, Any]) -> tuple[Dataset, tuple[str, ...]]:
        return Dataset.from_json(stored["dataset"]), tuple(map(str, stored["tests"]))

    return read_archive(folder / _HEAD, "study", _VERSION, build)


def write_head(folder: Path, dataset: Dataset, tests: tuple[str, ...]) -> None:
    write_archive(folder / _HEAD, "study", _VERSION, {"dataset": dataset.to_json(), "tests": tests})


def shard_path(folder: Path, timetable: int) -> Path:
    return folder / "plans" / f"{timetable:07}.parquet"


def as_table(rows: list[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame({name: np.array([row[name] for row in rows]) for name in rows[0]})


def write_shard(path: Path, plans: pl.DataFrame) -> None:
    with atomically(path) as draft:
        plans.write_parquet(draft)


def read_shard(path: Path, tests: tuple[str, ...]) -> pl.DataFrame:
    try:
        with path.open("rb") as file:
            plans = pl.read_parquet(file)
        numbers = columns(plans, ("timetable", *tests, *feature_names("all")))
        if len(plans) and all(np.isfinite(column).all() for column in numbers.values()):
            return plans
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, TypeError):
        pass
    raise InputError(f"{path}: is damaged; delete it, and generate will make it again")


def columns(plans: pl.DataFrame, names: tuple[str, ...]) -> dict[str, Array]:
    return {name: plans[name].to_numpy() for name in names}
