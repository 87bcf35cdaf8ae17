"""No message on the page names a flag or a setting's Python name."""

import ast
import re
from dataclasses import fields
from pathlib import Path

import pytest
import transit_oracle as to
from transit_oracle.service.wording import note, plain

ROOT = Path(to.__file__).parent
FOLDERS = (
    "common",
    "formats",
    "delays",
    "simulation",
    "planning",
    "loading",
    "calibration",
    "search",
)
# The flags of what the page cannot start: planning from scratch, and comparing feeds or periods.
ELSEWHERE = ("--warm-start", "--set ", "--after")
NAMES = [one.name for kind in (to.Settings, to.OperatingRules) for one in fields(kind)]
TECHNICAL = re.compile("|".join([r"--[a-z]", *(rf"\b{name}\b" for name in NAMES if "_" in name)]))


def sentences_in(path):
    """The texts of several words in a file, with X for what is filled in, but no docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    passed = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    passed |= {
        id(part) for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values
    }
    for node in (node for node in nodes if id(node) not in passed):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        if isinstance(node, ast.JoinedStr | ast.Constant):
            text = "".join(
                str(one.value) if isinstance(one, ast.Constant) else "X" for one in parts
            )
            yield from [text] * (" " in text.strip())


def test_every_message_of_the_library_is_put_in_the_page_s_words():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    texts = [text for path in paths for text in sentences_in(path) if TECHNICAL.search(text)]
    texts = [text for text in texts if not any(flag in text for flag in ELSEWHERE)]
    assert len(texts) > 50
    assert [plain(text) for text in texts if TECHNICAL.search(plain(text))] == []


@pytest.mark.parametrize(
    ("message", "text", "field"),
    [
        ("Using X (set with --date).", "Using X.", "settings.date"),
        ("walk_metres must be 0", "“Longest walk (m)” must be 0", "settings.walk_metres"),
        ("has no stop 'walk_metres' or A--date", "has no stop 'walk_metres' or A--date", None),
        ("has no column stop_id", "has no column stop_id", None),
        (
            "no dates; say --column date=NAME",
            "no dates; write date=NAME under “Columns of the records”",
            "columns",
        ),
    ],
)
def test_a_message_names_the_field_and_leaves_the_user_s_text(message, text, field):
    assert note(message) == (text, field)
