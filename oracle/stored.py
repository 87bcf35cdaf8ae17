"""Checking each field of a stored oracle before it is built, so that a fault has a name."""

import math
from typing import Any

import numpy as np

from ..simulation.robustness_tests import TESTS

_WORDS = {dict: "a set of named fields", list: "a list", str: "a text"}
# Each regressor's arrays, with the names of their dimensions. Those with a `#` hold whole numbers.
_REGRESSORS = {
    "kernel": {"support": "support entries", "weights": "support tests", "intercept": "tests"},
    "trees": dict.fromkeys(("roots", "tests"), "# trees")
    | dict.fromkeys(("feature", "left", "right"), "# nodes")
    | {"threshold": "nodes", "value": "nodes", "intercept": "tests"},
    "bins": {"weights": "tests bins entries", "bias": "tests bins", "value": "tests bins"},
    "net": {},
    "foreign": {},
}


class _Field:
    """A stored `value` and its `name`. All fields of a file share the `sizes` of the dimensions."""

    def __init__(self, value: Any, name: str, sizes: dict[str, tuple[int, str]]) -> None:
        self.value = value
        self.name = name
        self.sizes = sizes

    def fault(self, wanted: str) -> ValueError:
        return ValueError(f"its {self.name} must be {wanted}")

    def of(self, kind: type) -> Any:
        if not isinstance(self.value, kind):
            raise self.fault(_WORDS[kind])
        return self.value

    def __getitem__(self, key: str) -> "_Field":
        name = f"{self.name}.{key}".removeprefix(".")
        if key not in self.of(dict):
            raise ValueError(f"it lacks '{name}'")
        return _Field(self.value[key], name, self.sizes)

    def members(self) -> list["_Field"]:
        return [self[key] for key in self.of(dict)]

    def items(self) -> list["_Field"]:
        listed = enumerate(self.of(list))
        return [_Field(one, f"{self.name}[{at}]", self.sizes) for at, one in listed]

    def number(self, least: float = -math.inf) -> None:
        if not (isinstance(self.value, int | float) and least <= self.value < math.inf):
            raise self.fault("a number" + f" from {least:g}" * (least > -math.inf))

    def array(self, dimensions: str, least: float = -math.inf, below: float = math.inf) -> None:
        """Check an array's shape against the named dimensions, and its range."""
        names, value, whole = dimensions.lstrip("# ").split(), self.value, "#" in dimensions
        if (
            not isinstance(value, np.ndarray)
            or value.ndim != len(names)
            or value.dtype.kind not in ("iu" if whole else "iuf")
        ):
            raise self.fault(f"an array of {'whole ' * whole}numbers by {' and '.join(names)}")
        for name, size in zip(names, value.shape, strict=True):
            known, first = self.sizes.setdefault(name, (size, self.name))
            if size != known:
                raise ValueError(f"its {self.name} has {size} {name}, but its {first} has {known}")
        if ((value < least) | (value >= below)).any():
            raise self.fault(f"from {least:g}" + f" to below {below:g}" * (below < math.inf))

    def positive(self, dimensions: str) -> None:
        self.array(dimensions)
        if (self.value <= 0).any():
            raise self.fault("above 0")


def check_stored(stored: dict[str, Any]) -> None:
    """Raise ValueError for the first field that is absent, misshapen or impossible."""
    oracle = _Field(stored, "", {})
    for one in oracle["error"].members():
        one.number()
    for one in oracle["worst"].members():
        one.number(0)
        if not one.value:
            raise one.fault("above 0")
    oracle.sizes["tests"] = len(stored["worst"]), "worst"
    _check_dataset(oracle["dataset"])
    _check_fitted(oracle["fitted"])
    _check_examples(oracle["examples"], oracle["fitted"])
    oracle["uncertainty"]["reach"].array("tests", 0)
    oracle["uncertainty"]["radius"].number(0)


def _check_dataset(dataset: _Field) -> None:
    for name in ("settings", "used"):
        dataset[name]["delays"].of(dict)
    for name in ("network_facts", "plan_facts"):
        dataset[name].of(dict)
    if not dataset["demands"].of(list):
        raise dataset["demands"].fault("a list that is not empty")
    for name in ("origin", "destination", "departure", "passengers"):
        dataset["groups"][name].array("# groups", 0)
    if dataset["matrix"].value is not None:
        for name, kind in (("origin", "#"), ("destination", "#"), ("passengers", "")):
            dataset["matrix"][name].array(f"{kind} pairs", 0)
        for name in dataset["matrix"].value.keys() & {"opens", "closes"}:
            dataset["matrix"][name].array("windows", 0)
    for line in dataset["lines"].items():
        for place in (*line["stations"].items(), *line["sections"].items()):
            place.number(0)


def _check_fitted(fitted: _Field) -> None:
    fitted["centre"].array("entries")
    fitted["spread"].positive("entries")
    fitted["linear"].array("entries tests")
    for name in ("intercept", "residual_spread"):
        fitted[name].array("tests")
    _check_regressor(fitted["regressor"])
    if fitted.value.get("prior"):
        prior, correction = fitted["prior"], fitted["prior"]["correction"]
        fitted.sizes["usual_tests"] = len(TESTS), "built-in model"
        prior["points"].array("usual_tests tests")
        prior["context"].array("context")
        correction["spread"].positive("inputs")
        for name in ("centre", "low", "high"):
            correction[name].array("inputs")
        for net in (*correction["nets"].items(), correction["doubt"]):
            _check_net(net, "inputs", "outputs")
            del fitted.sizes["outputs"]
        for one in (correction["reach"], *correction["error"].members()):
            one.number(0)


def _check_regressor(regressor: _Field) -> None:
    if (kind := regressor["kind"].of(str)) not in _REGRESSORS:
        raise regressor["kind"].fault(f"one of {', '.join(_REGRESSORS)}")
    for name, dimensions in _REGRESSORS[kind].items():
        regressor["parts"][name].array(dimensions)
    if kind == "net":
        _check_net(regressor["parts"], "entries", "tests")
    elif kind == "kernel":
        regressor["parts"]["gamma"].number(0)
    elif kind == "trees":
        for name, within in (("roots", "nodes"), ("tests", "tests"), ("feature", "entries")):
            size = regressor.sizes[within][0]
            regressor["parts"][name].array(_REGRESSORS[kind][name], -size, size)


def _check_net(net: _Field, inputs: str, outputs: str) -> None:
    weights, biases = net["weights"].items(), net["biases"].items()
    if not weights or len(weights) != len(biases):
        raise net["biases"].fault("a list with an array for each of its weights")
    hidden = [f"units_in_layer_{number}" for number in range(1, len(weights))]
    for own, bias, before, after in zip(
        weights, biases, [inputs, *hidden], [*hidden, outputs], strict=True
    ):
        own.array(f"{before} {after}")
        bias.array(after)
    for name in hidden:
        del net.sizes[name]


def _check_examples(examples: _Field, fitted: _Field) -> None:
    examples["family"].array("# plans")
    examples["values"].array("plans tests")
    if not len(examples["family"].value):
        raise examples["family"].fault("an array that is not empty")
    for vectors in examples["features"].members():
        vectors.array("plans numbers")
        del examples.sizes["numbers"]
    used = (examples["features"][one.of(str)] for one in fitted["vectors"].items())
    if (width := sum(one.value.shape[1] for one in used)) != len(fitted["centre"].value):
        raise fitted["centre"].fault(f"as long as its vectors together, which is {width}")
