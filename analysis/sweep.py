"""How the robustness coefficients follow TreeOnTrack's chance and size of delays."""

from collections.abc import Iterable
from dataclasses import replace

from ..common.messages import Progress, no_progress
from ..delays.models import TreeOnTrack
from ..simulation.instance import Instance
from ..simulation.outcome import Outcome
from ..simulation.simulate import simulate


def sweep(
    instance: Instance,
    p: Iterable[float],
    beta: Iterable[float],
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> dict[tuple[float, float], Outcome]:
    """Return RT-4's outcome under `TreeOnTrack(p, beta)` for every pair (p, beta).

    All pairs use the same random numbers.
    """
    sizes = list(beta)
    models = [TreeOnTrack(chance, size) for chance in p for size in sizes]
    outcomes = {}
    for done, model in enumerate(models, 1):
        delayed = replace(instance, settings=replace(instance.settings, delays=model))
        outcomes[model.p, model.beta] = simulate(delayed, ["rt4"], workers=workers).tests["rt4"]
        progress("Sweeping", done, len(models))
    return outcomes
