"""The parts of an oracle that are code: a foreign regressor, and feature functions."""

import io
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.messages import InputError


def pickled(parts: dict[str, Any]) -> Array:
    """The parts as joblib's bytes. Lambdas, and functions of the main program, go in whole."""
    import joblib

    content = io.BytesIO()
    try:
        joblib.dump(joblib.wrap_non_picklable_objects(parts, keep_wrapper=False), content)
    except Exception as error:
        raise InputError(f"the regressor or a feature function cannot be saved: {error}") from error
    return np.frombuffer(content.getvalue(), np.uint8)


def unpickled(content: Array, trusted: bool) -> dict[str, Any]:
    """The parts again. This runs whatever code the bytes hold, so they must be `trusted`."""
    if not trusted:
        raise InputError(
            "holds a regressor or a feature function of its maker's own, and opening it runs that "
            "code. If you trust the file, open it with Oracle.load(path, trusted=True) or "
            "--trusted; the service never does"
        )
    import joblib

    try:
        return dict(joblib.load(io.BytesIO(content.tobytes())))
    except Exception as error:
        raise InputError(
            f"its code cannot be loaded ({error!r}); it needs the modules that it was saved with, "
            "and the same versions of Python and of its libraries"
        ) from error
