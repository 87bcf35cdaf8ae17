"""A search's result as a table, and as a folder with both plans and a report."""

import json
from pathlib import Path

from ..formats.files import atomically, check_writable
from ..formats.outputs import check_plan_folder
from ..planning.save import save_plan
from ..search.improvement import BeforeAfter, Improvement, percent_change
from ..simulation.robustness_tests import title
from ..simulation.simulate import settings_used
from .charts import course_chart, scores_chart
from .page import write_page


def save_improvement(result: Improvement, folder: str | Path) -> None:
    """Write `start/`, `improved/`, `result.json` and `report.html` into the folder."""
    folder = Path(folder)
    check_improvement_folder(folder, result.start.source.paths)
    save_plan(result.start, folder / "start")
    save_plan(result.improved, folder / "improved")
    with atomically(folder / "result.json") as draft:
        draft.write_text(json.dumps(result.to_json(), indent=1) + "\n", encoding="utf-8")
    settings = result.start.settings
    both = zip(comparison_rows(result.fresh), comparison_rows(result.searched), strict=True)
    write_page(
        folder / "report.html",
        "improvement.html",
        name=Path(result.start.source.name).resolve().name,
        fresh=result.fresh,
        unchanged=result.searched.gain_percent == 0,
        scores=scores_chart(result.fresh),
        course=course_chart(result.course),
        rows=[fresh + searched[1:] for fresh, searched in both],
        settings=result.options
        | settings_used(result.start)
        | {
            "delays": str(settings.delays),
            "waiting": str(settings.waiting),
            "weights": [
                f"{test} {weight:.3g}" for test, weight in result.options["weights"].items()
            ],
        },
    )


def check_improvement_folder(folder: Path, inputs: tuple[Path, ...]) -> None:
    check_writable(folder, folder=True, inputs=inputs)
    for name in ("start", "improved"):
        check_plan_folder(folder / name, inputs)
    for name in ("result.json", "report.html"):
        check_writable(folder / name, folder=False, inputs=inputs)


def comparison_rows(comparison: BeforeAfter) -> list[list[str]]:
    start, improved = comparison.start, comparison.improved
    figures = [(f"{title(t)} (min)", start.values[t], improved.values[t], 0) for t in start.values]
    figures += [
        ("Mean score (points)", start.mean_score, improved.mean_score, 1),
        ("Perceived travel time (min)", start.perceived_minutes, improved.perceived_minutes, 0),
        ("Unserved passengers", start.unserved, improved.unserved, 0),
        ("Vehicles", start.vehicles, improved.vehicles, 0),
    ]
    return [
        [
            name,
            f"{a:,.{digits}f}",
            f"{b:,.{digits}f}",
            f"{percent_change(a, b):+.1f}%" if a and a != b else "",
        ]
        for name, a, b, digits in figures
    ]
