"""Writing a plan as GTFS: into a copy of its own feed, or as a new one."""
