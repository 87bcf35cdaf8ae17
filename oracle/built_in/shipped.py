"""The built-in oracle's models, which come with the package in one file."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ...formats.archive import read_archive, write_archive
from ..regressors import Net
from .correction import Correction
from .place_prices import PlacePrices

SHIPPED = Path(__file__).with_name("built_in.model")
_KIND, _VERSION = "built-in model", 2


@dataclass(frozen=True, eq=False)
class BuiltIn:
    """The learned `prices`, and the `correction` of the exposure under them.

    `of_features` corrects the exposure in feature vectors, whose prices are the router's.
    """

    prices: PlacePrices
    correction: Correction
    of_features: Correction

    def save(self, path: Path) -> None:
        """Write the models to one file, atomically."""
        stored = {
            "prices": vars(self.prices) | {"net": vars(self.prices.net)},
            "correction": self.correction.to_json(),
            "of_features": self.of_features.to_json(),
        }
        write_archive(path, _KIND, _VERSION, stored)

    @staticmethod
    def load(path: Path) -> "BuiltIn":
        """Open what `save` wrote."""
        return read_archive(path, _KIND, _VERSION, _from_json)


def _from_json(stored: dict[str, Any]) -> BuiltIn:
    prices = PlacePrices(**stored["prices"] | {"net": Net(**stored["prices"]["net"])})
    corrections = (Correction.from_json(stored[name]) for name in ("correction", "of_features"))
    return BuiltIn(prices, *corrections)


@cache
def shipped() -> BuiltIn:
    """The models that come with the package."""
    return BuiltIn.load(SHIPPED)
