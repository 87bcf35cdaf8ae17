"""The data folder, and what belongs to what in it."""
