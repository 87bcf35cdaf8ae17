"""A stored input as published, under a network's assumptions."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from ...common.messages import InputError, Progress
from ...delays.calibrated import CalibratedDelays
from ...formats.reading import Reading
from ...loading.days.effective import check_runs_from, effective_date, on_or_after
from ...loading.load import load
from ...planning.editing.limits import Limits
from ...settings.operating_rules import OperatingRules
from ...settings.settings import Settings, settings_from_json
from ...simulation.instance import Instance
from ..data.store import Folders
from ..limits import Refusal, blaming
from ..schemas.jobs import Job
from ..schemas.networks import Basis

DELAYS = "model.delays"


def check_each_setting(given: dict[str, Any]) -> None:
    """Refuse the first setting that is wrong on its own, and name it."""
    for name, value in given.items():
        with blaming(f"settings.{name}"):
            settings_from_json({name: value})


def settings_of(folders: Folders, basis: Basis) -> Settings:
    """The checked settings, with the rules' headways, any station codes and any learned delays."""
    given = basis.settings.given()
    check_each_setting(given)
    with blaming("settings"):
        settings = settings_from_json(given)
    if "headways" not in given:
        settings = replace(settings, headways=limits_of(basis).rules)
    if basis.station_codes:
        with blaming("station_codes"):
            path = folders.attached(basis.input, basis.station_codes)[0]
            codes = dict(Reading(station_codes=path).station_codes)
        settings = replace(settings, station_codes=codes | given.get("station_codes", {}))
    if basis.calibration:
        with blaming("calibration"):
            path = folders.folder(Job, basis.calibration) / "files" / DELAYS
            settings = replace(settings, delays=CalibratedDelays.read(path))
    return settings


def limits_of(basis: Basis) -> Limits:
    """The checked operating rules, lateness factor and extra vehicles."""
    for name, value in basis.rules.items():
        with blaming(f"rules.{name}"):
            OperatingRules.from_json({name: value})
    limits = basis.model_dump(include={"lateness_factor", "extra_vehicles"}, exclude_none=True)
    for name, value in limits.items():
        with blaming(name):
            Limits(**{name: value})
    return Limits(rules=OperatingRules.from_json(basis.rules), **limits)


def effective_of(basis: Basis) -> date | None:
    """The checked date from which changes hold."""
    with blaming("effective"):
        return effective_date(basis.effective)


def demand_of(folders: Folders, basis: Basis) -> Path | None:
    """The ridership that was added, or else the one that came with the input."""
    if not basis.ridership:
        return folders.input_files(basis.input)[1]
    with blaming("ridership"):
        return folders.attached(basis.input, basis.ridership)[0]


def loaded(folders: Folders, basis: Basis, workers: int | None, progress: Progress) -> Instance:
    """The input as published. A refusal names the likeliest field."""
    place, demand = folders.input_files(basis.input)[0], demand_of(folders, basis)
    settings, effective = settings_of(folders, basis), effective_of(basis)
    with blaming("effective"):
        settings = on_or_after(place, settings, effective)
    try:
        start = load(place, settings, demand=demand, workers=workers, progress=progress)
    except InputError as error:
        raise Refusal(422, str(error), _likeliest_field(str(error), basis, demand)) from None
    if effective:
        with blaming("effective"):
            check_runs_from(start, effective)
    return start


def _likeliest_field(message: str, basis: Basis, demand: Path | None) -> str:
    field = "ridership" if demand and str(demand) in message else "settings"
    for name, value in basis.settings.given().items():
        texts = value if isinstance(value, list | dict) else [value]
        is_quoted = any(f"'{text}'" in message for text in texts)
        if is_quoted or (name == "date" and str(value) in message):
            field = f"settings.{name}"
    return field
