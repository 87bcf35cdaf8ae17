"""The one home of each default that the library, the command and the page share.

It imports nothing, so that `--help` can show the defaults without loading a heavy library.
"""

MAX_SLOWDOWN_PERCENT = 10
SEARCH_METHOD = "local"
SEARCH_STEPS = {"local": 200, "genetic": 400, "algorithm1": 150}
