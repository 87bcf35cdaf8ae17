"""The JSON keys that the commands and the service promise: they may be added to, but never lost.

With RECORD_JSON_KEYS=1, tests add the keys that they see to data/json_keys.json. Run them serially.
"""

import json
import os
from pathlib import Path

RECORD = Path(__file__).parent / "data" / "json_keys.json"
# The keys of these objects are names from the input.
_KEYED_BY_DATA = {"plan recoverable": "times", "plan rotations": "types", "job train": "lines"}


def key_paths(value, keyed_by_data=None, path=""):
    """Every key at any depth, such as `front[].scores.rt1`."""
    if isinstance(value, list):
        return set().union(*(key_paths(one, keyed_by_data, f"{path}[]") for one in value))
    if not isinstance(value, dict) or path.rpartition(".")[2] == keyed_by_data:
        return set()
    inner = {f"{path}.{key}".removeprefix("."): one for key, one in value.items()}
    return set(inner).union(*(key_paths(one, keyed_by_data, at) for at, one in inner.items()))


def check_keys(name, answer):
    """Fail if the answer lacks a key recorded under this name. Returns the answer."""
    recorded, found = json.loads(RECORD.read_text()), key_paths(answer, _KEYED_BY_DATA.get(name))
    if os.environ.get("RECORD_JSON_KEYS"):
        recorded[name] = " ".join(sorted(found.union(recorded.get(name, "").split())))
        RECORD.write_text(json.dumps(recorded, indent=1, sort_keys=True) + "\n")
    lost = set(recorded[name].split()) - found
    assert not lost, f"users' programs rely on these keys of {name}: {sorted(lost)}"
    return answer
