"""A view of a result: one HTML file that works offline, or a part of the service's page."""

from pathlib import Path
from typing import Any, NamedTuple

import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from ..settings.settings import Settings
from ..simulation.instance import Instance
from ..simulation.simulate import settings_used

STATIC = Path(__file__).parent / "static"


class View(NamedTuple):
    """A template's name, and the values to fill it with."""

    template: str
    content: dict[str, Any]

    def page(self) -> str:
        """A whole HTML page, with its styles and scripts inlined."""
        own = {name: (STATIC / f"report.{name}").read_text("utf-8") for name in ("css", "js")}
        inlined = {name: Markup(text) for name, text in (own | {"plotly": get_plotlyjs()}).items()}
        return self._rendered(layout="page.html", **inlined)

    def part(self) -> str:
        """An HTML fragment for the service's page."""
        return self._rendered(layout="part.html")

    def _rendered(self, **more: Any) -> str:
        loader = FileSystemLoader(Path(__file__).parent / "templates")
        environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
        environment.filters["chart"] = _chart
        return environment.get_template(self.template).render(**self.content, **more)


def shown_settings(used: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """The `used` settings, with the delay model and the waiting policy in words."""
    return used | {"delays": str(settings.delays), "waiting": str(settings.waiting)}


def about(instance: Instance) -> dict[str, Any]:
    """The input's name and the settings, which every report shows."""
    settings = shown_settings(settings_used(instance), instance.settings)
    return {"name": named(instance.source.name), "settings": settings}


def named(input: str) -> str:
    """The last part of an input's path."""
    return Path(input).resolve().name


def _chart(figure: go.Figure, name: str) -> Markup:
    """An element that holds the figure's JSON, for report.js to draw."""
    html = Markup('<div class="chart" id="{}" role="img" aria-label="{}" data-figure="{}"></div>')
    return html.format(name, f"Chart: {name}", figure.to_json())
