"""Rebuilding the built-in oracle: `python -m transit_oracle.training.built_in [CITIES]`."""

import sys

from .rebuild import CITIES, main

if __name__ == "__main__":
    fitted = main(int([*sys.argv, CITIES][1]))
    print("Mean error in percent, on cities kept apart:", fitted.correction.error)
