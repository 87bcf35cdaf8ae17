"""How to install an optional part."""

import json
from contextlib import suppress
from importlib import metadata


def install_hint(extra: str) -> str:
    """Say how to add an extra, with the source that the package came from.

    The command works in any folder, and its double quotes in any shell.
    """
    source = ""
    with suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = json.loads(
            metadata.distribution("transit-oracle").read_text("direct_url.json") or ""
        )
        source = f" @ {'git+' * ('vcs_info' in origin)}{origin['url']}"
    return f'needs an extra: python -m pip install "transit-oracle[{extra}]{source}"'
