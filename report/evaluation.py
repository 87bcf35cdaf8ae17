"""An evaluation as tables, and as a report."""

from typing import Any

from ..analysis.evaluation import Evaluation
from ..analysis.trials import SPLITS
from ..features.extract import FEATURE_SETS
from .charts.evaluation import SETS, SPLIT_TITLES, curve_chart, errors_chart, scatter_chart
from .page import View, shown_settings
from .tables import ShownTable

_COLUMNS = [
    f"{features}, {split}" for features in ("All", "Nine") for split in ("unseen", "random")
]


def evaluation_view(result: Evaluation) -> View:
    """The report of an evaluation, with its charts for both splits."""
    figures, dataset = result.figures, result._study._dataset
    content = {
        "name": dataset.name,
        "figures": figures,
        "has_all": set(figures["alone"]) == set(FEATURE_SETS["all"]),
        "tables": evaluation_tables(figures),
        "splits": SPLIT_TITLES,
        "models": {split: errors_chart(figures, split) for split in SPLITS},
        "scatter": {split: scatter_chart(result._scores, split) for split in SPLITS},
        "curve": {split: curve_chart(figures["learning_curve"], split) for split in SPLITS},
        "settings": shown_settings(dataset.used, dataset.settings),
    }
    return View("evaluation.html", content)


def evaluation_tables(figures: dict[str, Any]) -> dict[str, ShownTable]:
    """The tables of models, accuracy, features, learning curve and times, by name."""

    def cells(*errors: dict[str, float] | None) -> list[str]:
        return [f"{one[split]:.2f}" if one else "" for one in errors for split in SPLITS]

    mean, curve, left_out = (figures[k] for k in ("mean_predictor", "learning_curve", "left_out"))
    whole = [{s: figures["accuracy"][f][s]["mean"] for s in SPLITS} for f in ("all", "nine")]
    models = [[name, *cells(errors, errors["nine"])] for name, errors in figures["models"].items()]
    features = [
        [name, *cells(left_out["all"][name], left_out["nine"].get(name), alone)]
        for name, alone in figures["alone"].items()
    ]
    features += [["None left out", *cells(*whole, None)], ["The mean", *cells(mean, mean, mean)]]
    sizes = [[f"{row[0]['plans']:,}", *cells(*row)] for row in zip(*curve.values(), strict=True)]
    return {
        "models": ShownTable(["Model", *_COLUMNS], [*models, ["The mean", *cells(mean, mean)]]),
        "accuracy": _accuracy(figures),
        "features": ShownTable(["Left out", *_COLUMNS, "Alone, unseen", "Alone, random"], features),
        "curve": ShownTable(["Plans", *_COLUMNS, "The mean, unseen", "The mean, random"], sizes),
        "times": _times(figures["times"]),
    }


def _accuracy(figures: dict[str, Any]) -> ShownTable:
    size = f"{figures['stations']:,}", f"{figures['instances']:,}"
    rows = [
        [
            f"{SETS[features]}, {SPLIT_TITLES[split].lower()}",
            *size,
            *(f"{error[key]:.2f}" for key in ("mean", "sd")),
            *(f"{error[key]:.0%}" for key in ("within_1", "within_5")),
        ]
        for features, by_split in figures["accuracy"].items()
        for split, error in by_split.items()
    ]
    return ShownTable(["SVR", "Stations", "Plans", "Error", "sd", "Within 1", "Within 5"], rows)


def _times(times: dict[str, dict[str, float] | None]) -> ShownTable:
    forms = ("{:,.0f}", "{:,.2f} ms", "{:,.1f} ms", "{:,.1f} s", "{:,.1f} s", "{:,.1f}")
    rows = [
        [SETS[features], *map(str.format, forms, found.values())]
        for features, found in times.items()
        if found
    ]
    header = ["Ten steps on one core", "Predictions", "Each", "A simulation", "Search"]
    return ShownTable([*header, "By simulation (projected)", "Speed-up"], rows)
