"""Whole columns of times of day, read and written at once."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...common.arrays import Array

_PLAIN = r"^[0-9]{1,2}:[0-5][0-9]:[0-5][0-9]$"


def plain_seconds(texts: Sequence[str]) -> Array:
    """Return the seconds of each text like `08:05:00` or `8:05:00`, and -1 for any other."""
    series = pl.Series(texts, dtype=pl.String)
    plain, seconds = series.str.contains(_PLAIN), np.full(len(series), -1)
    digits = series.filter(plain).str.replace_all(":", "", literal=True).cast(pl.Int64).to_numpy()
    seconds[plain.to_numpy()] = digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100
    return seconds


def full_clocks(seconds: Array) -> pl.Series:
    """Return each time as `HH:MM:SS`, and a negative one as blank."""
    used = np.bincount(seconds.clip(-1) + 1) > 0
    time = pl.col("time")
    parts = (
        part.cast(pl.String).str.zfill(2) for part in (time // 3600, time // 60 % 60, time % 60)
    )
    text = pl.when(time >= 0).then(pl.concat_str(parts, separator=":")).otherwise(pl.lit(""))
    texts = pl.DataFrame({"time": np.flatnonzero(used) - 1}).select(text).to_series()
    return texts.gather((used.cumsum() - 1)[seconds.clip(-1) + 1])
