"""Ridership as agencies publish it: journeys by row, matrices, and counts at stops."""
