"""The changes that a search may make to a plan."""
