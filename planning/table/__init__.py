"""The table that a scheduler changes, and changing it within the rules."""
