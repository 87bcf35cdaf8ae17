"""The plain, immutable data (network, lines, timetable, day, demand) and its validity checks."""

__all__: list[str] = []
