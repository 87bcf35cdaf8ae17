"""The settings file, which holds the model's numbers and the operating rules."""

import tomllib
from pathlib import Path
from typing import Any

from ..common.messages import InputError
from ..formats.text.decoding import read_text


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's values, with the top-level names in lower case and with underscores."""
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    return {name.casefold().replace("-", "_"): value for name, value in values.items()}
