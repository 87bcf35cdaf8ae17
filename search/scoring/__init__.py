"""Scoring moves: their passengers, their estimated effects, and their cost."""
