"""The evaluator: what the four tests do to the passengers of a plan, or of a change to it."""
