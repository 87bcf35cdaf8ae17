"""The operating rules: inferred from a timetable, and held against a changed one."""
