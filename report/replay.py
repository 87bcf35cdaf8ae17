"""Real days beside a model's, as a view."""

from ..calibration.replay import Replay
from .charts.real_days import days_chart, routes_chart
from .page import View, about
from .real_days import band_sentence, days_table, real_lines_table, sections_table, transfers_table


def replay_view(result: Replay) -> View:
    """The report of a replay: what passengers had, which transfers broke, where the model errs."""
    content = {
        "result": result,
        "figures": days_table(result),
        "lines": real_lines_table(result),
        "band": band_sentence(result),
        "days": days_chart(result),
        "routes": routes_chart(result.agreement.routes),
        "transfers": transfers_table(result),
        "sections": sections_table(result),
    }
    return View("replay.html", about(result._instance) | content)
