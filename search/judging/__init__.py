"""Judging plans by simulation: the aim, the conditions, the figures, and the limits."""
