"""Delay models as users name them, and as they are stored."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from ..common.messages import InputError
from .calibrated import CalibratedDelays, is_calibration
from .models import (
    U1,
    U2,
    USUAL,
    DelayModel,
    EverydayDelays,
    ObservedDelays,
    TreeOnTrack,
    UsualDelays,
)

_BY_NUMBERS: dict[str, Any] = {kind._name: kind for kind in (EverydayDelays, TreeOnTrack, U1, U2)}
_MODELS = _BY_NUMBERS | {kind._name: kind for kind in (ObservedDelays, UsualDelays)}


def delays_to_json(model: DelayModel, whole: bool = True) -> dict[str, Any]:
    """A model as its name and its fields. Unless `whole`, a calibrated one is only described."""
    if isinstance(model, CalibratedDelays):
        return model._stored if whole else {"model": model._name, "description": str(model)}
    return {"model": model._name, **vars(model)}


def delays_from_json(stored: dict[str, Any]) -> DelayModel:
    """The model that `delays_to_json` stored whole."""
    if "format" in stored:
        return CalibratedDelays(stored)
    return _MODELS[stored["model"]](
        **{key: value for key, value in stored.items() if key != "model"}
    )


def delays_from_text(text: str) -> DelayModel:
    """Read `rail`, `tree:0.05,120` and the like, or the name of a calibration or a histogram."""
    name, _, arguments = text.strip().casefold().partition(":")
    if name in (*USUAL, UsualDelays._name) and not arguments:
        return UsualDelays(name if name in USUAL else None)
    if name not in _BY_NUMBERS:
        if Path(text).exists() or Path(text).suffix[1:2].isalpha():
            return (CalibratedDelays if is_calibration(Path(text)) else ObservedDelays).read(text)
        raise InputError(
            "delays are everyday, usual, rail, bus, u1:S, u2:S,K, tree:P,BETA, a file from "
            f"calibrate or a CSV file, not '{text}'"
        )
    try:
        numbers = [float(part) for part in arguments.split(",")] if arguments else []
        return _BY_NUMBERS[name](*numbers)
    except InputError:
        raise
    except (TypeError, ValueError):
        form = ",".join(entry.name.upper() for entry in fields(_BY_NUMBERS[name]))
        raise InputError(f"delays '{text}' must be written {name}:{form}") from None
